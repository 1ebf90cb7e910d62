# Traefik's static configuration, for /etc/traefik/. The site is in traefik-site.yaml.

global:
  checkNewVersion: false
  sendAnonymousUsage: false

entryPoints:
  websecure:
    address: ':443'
    http:
      # Otherwise ?id=1;2 is judged as it came, and then sent to the origin as ?id=1&2.
      encodeQuerySemicolons: true

providers:
  file:
    filename: /etc/traefik/traefik-site.yaml
