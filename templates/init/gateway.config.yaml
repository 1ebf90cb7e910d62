# Paths are relative to this file. `permis check` finds mistakes in it and in its policy.

listen: 127.0.0.1:8080
policy: policies/site.xml

headers:
  # The address of Apache with mod_shib. Whoever connects from here can claim to be anyone.
  trustedFrom: [127.0.0.1]

attributes:
  affiliation: { role: eduPersonAffiliation, scoped: true, ignoreCase: true }

sites:
  - url: https://www.example.ac.uk # as users and the policy name it
    upstream: http://127.0.0.1:9000 # the web server, which only the gateway should reach
