# The gateway between apache-shibboleth.conf and either origin.

listen: 127.0.0.1:8080
service:
  listen: 127.0.0.1:8081 # /healthz, /readyz, /metrics

policy: policy.xml

trustedProxies: [127.0.0.1] # Apache reports the client's address
headers:
  trustedFrom: [127.0.0.1] # and the user's attributes,
  secret: ${PERMIS_SECRET} # if it also sends this.
  encoding: url # As "ShibRequestSetting encoding URL".

# Each id must be in the SP's attribute-map.xml. mod_shib lets a client send any header that is not.
attributes:
  affiliation: { role: eduPersonAffiliation, scoped: true, ignoreCase: true }
  entitlement: { role: eduPersonEntitlement }

sites:
  - url: https://www.example.ac.uk
    upstream: http://127.0.0.1:9000
