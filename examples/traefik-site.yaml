# Traefik stays in the data path and asks the gateway about each request. See docs/forward-auth.md.
# This is dynamic configuration, which traefik.yaml names.

tls:
  certificates:
    - certFile: /etc/ssl/certs/www.example.ac.uk.pem
      keyFile: /etc/ssl/private/www.example.ac.uk.key

http:
  routers:
    site:
      rule: Host(`www.example.ac.uk`)
      tls: {}
      # These run in the order written. None after permis may change the path.
      middlewares: [site-name, permis, for-origin]
      service: origin
    # Login, logout, whoami and keys, from the gateway's main port.
    permis:
      rule: Host(`www.example.ac.uk`) && PathPrefix(`/.permis/`)
      tls: {}
      middlewares: [site-name]
      service: permis

  middlewares:
    # Host() ignores the port, which a client could use to choose another site's policy.
    site-name:
      headers:
        customRequestHeaders:
          Host: www.example.ac.uk

    permis:
      forwardAuth:
        address: http://127.0.0.1:8081/auth/forwarded
        trustForwardHeader: false
        maxResponseBodySize: 1048576
        # The client's are removed, and the gateway's put in their place if it sent any.
        authResponseHeaders:
          - X-Request-Id
          # Less the gateway's session and its Basic password.
          - Cookie
          - Authorization
          - Forwarded
          - Proxy
          # Add any other that the origin believes.
          - Remote-User
          - eppn
          - affiliation
          - entitlement
        # The same, by pattern. CGI and PHP read X_Permis_User and X.Permis.User as X-Permis-User.
        authResponseHeadersRegex: (?i)permis|[^a-z0-9-]|^x-original-|^x-forwarded-|^shib-

    # Traefik adds X-Forwarded-For itself. An empty value removes a header.
    for-origin:
      headers:
        customRequestHeaders:
          X-Forwarded-Host: www.example.ac.uk
          X-Forwarded-Proto: https
          X-Permis-Cookie: ''

  services:
    origin:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:9000
    permis:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
