# The configuration takes the claim's number from the path.
config: ../gateway.config.yaml

users:
  ada:
    user: ada
    roles: [eduPersonAffiliation=faculty, eduPersonEntitlement=urn:example:cashier]
  ben: { user: ben, roles: eduPersonAffiliation=faculty }
  cashier: { user: cashier, roles: eduPersonEntitlement=urn:example:cashier }

cases:
  - name: nobody takes two steps on one claim
    action: POST
    steps:
      - { as: ada, target: /expenses/7/submit, expect: permit }
      - { as: ada, target: /expenses/7/approve, expect: deny, reason: separation-of-duties }
      - { as: ada, target: /expenses/8/approve, expect: permit }
      - { as: ben, target: /expenses/7/approve, expect: permit }
      - { as: ada, target: /expenses/7/pay, expect: deny, reason: separation-of-duties }

  - name: a claim is forgotten once payment succeeds
    action: POST
    steps:
      - { as: ada, target: /expenses/7/submit, expect: permit }
      - { as: cashier, target: /expenses/7/pay, status: 500, expect: permit }
      - { as: ada, target: /expenses/7/approve, expect: deny, reason: separation-of-duties }
      - { as: cashier, target: /expenses/7/pay, expect: permit }
      - { as: ada, target: /expenses/7/approve, expect: permit }

  - name: auditors read claims, unless they are cashiers too
    action: GET
    target: /expenses/7
    steps:
      - as: { roles: eduPersonEntitlement=urn:example:auditor }
        expect: permit
      - as:
          roles:
            - eduPersonEntitlement=urn:example:auditor
            - eduPersonEntitlement=urn:example:cashier
        expect: deny
        reason: missing-role
