# Run with `permis test policies`. docs/policy-tests.md describes the keys.
config: ../gateway.config.yaml

users:
  lecturer: { attributes: { affiliation: faculty@example.ac.uk } }
  student: { user: ada@example.ac.uk, attributes: { affiliation: student@example.ac.uk } }
  partner staff: { attributes: { affiliation: staff@partner.example.org } }
  walk-in: { roles: eduPersonAffiliation=library-walk-in }
  buyer: { roles: eduPersonEntitlement=urn:example:purchasing }

cases:
  - name: anyone reads the public site, and nothing else
    action: GET
    steps:
      - { target: /, expect: permit, rule: anyone-reads-the-public-site }
      - { target: /staff, expect: deny, reason: missing-role }
      - { target: /STAFF, expect: deny }
      - { target: /, action: POST, expect: deny, reason: no-matching-rule }

  - name: faculty count as staff, and students do not
    action: GET
    target: /staff/handbook
    steps:
      - { as: lecturer, expect: permit, rule: staff-read-staff-pages }
      - { as: student, expect: deny, reason: missing-role }

  - name: the partner's staff are only members here
    as: partner staff
    action: GET
    steps:
      - { target: /library/journals, expect: permit }
      - { target: /staff, expect: deny, reason: missing-role }

  - name: another scope gives no role
    as: { headers: { affiliation: staff@elsewhere.example.org } }
    action: GET
    target: /courses
    expect: deny
    reason: missing-role

  - name: only faculty see marks
    action: GET
    steps:
      - { as: student, target: /courses/law/notes, expect: permit }
      - { as: student, target: /courses/law/marks, expect: deny }
      - { as: lecturer, target: /courses/law/marks, expect: permit, rule: faculty-run-courses }

  - name: walk-ins read journals in the library, in working hours
    as: walk-in
    action: GET
    target: /library/journals/nature
    env: { clientIp: 192.0.2.7 }
    time: 2027-06-07T09:30:00 # a Monday, in the policy's time zone
    steps:
      - { expect: permit }
      - { time: 2027-06-07T17:30:00, expect: deny, reason: condition-failed }
      - { time: 2027-06-06T09:30:00, expect: deny, reason: condition-failed }
      - { env: { clientIp: 198.51.100.7 }, expect: deny, reason: condition-failed }

  - name: writing news takes both roles
    action: PUT
    target: /news/today
    steps:
      - { as: lecturer, expect: deny, reason: missing-role }
      - as:
          identityProvider: https://idp.example.ac.uk/idp/shibboleth
          attributes: { affiliation: staff@example.ac.uk, entitlement: urn:example:web-editor }
        expect: permit

  - name: buyers order up to 5000
    as: buyer
    action: POST
    target: /staff/orders
    steps:
      - { args: { amount: 5000 }, expect: permit }
      - { target: /staff/orders?amount=5001, expect: deny, reason: condition-failed }
      - { expect: deny, reason: condition-error }

  - name: members write their own home page only
    as: student
    action: PUT
    steps:
      - { target: /people/ada/index.html, expect: permit }
      - { target: /people/ben/index.html, expect: deny, reason: condition-failed }
