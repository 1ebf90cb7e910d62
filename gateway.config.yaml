# The campus example. `permis demo` runs it in front of a sample site.
# docs/configuration.md describes every key.

listen: ${PERMIS_LISTEN:-127.0.0.1:8080}
service:
  listen: ${PERMIS_SERVICE_LISTEN:-127.0.0.1:8081} # /healthz, /readyz, /metrics

policy: policies/campus.xml

# Apache with mod_shib runs on this machine, in front of the gateway: see examples/.
trustedProxies: [127.0.0.1]
headers:
  trustedFrom: [127.0.0.1]

attributes:
  affiliation: { role: eduPersonAffiliation, scoped: true, ignoreCase: true }
  entitlement: { role: eduPersonEntitlement }

sites:
  - url: https://www.example.ac.uk
    upstream: ${PERMIS_UPSTREAM:-http://127.0.0.1:9000}
    locations:
      - path: /
      - path: /assets
        authorisation: off
      - path: /people
        environment: { pageOwner: '{path.2}@example.ac.uk' }
      # These two remember what users have done, in data/permis.db unless `store` says otherwise.
      - path: /expenses
        policy: policies/expenses.xml
        environment: { ContextInstance: 'claim={path.2}' }
      - path: /downloads
        policy: policies/downloads.xml
