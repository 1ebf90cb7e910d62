# Tests downloads.xml, which has the same stem.
site: https://www.example.ac.uk
time: 2027-06-07T12:00:00

users:
  ada: { user: ada, roles: eduPersonAffiliation=student }
  ben: { user: ben, roles: eduPersonAffiliation=staff }

cases:
  - name: each member has three downloads a day
    as: ada
    action: GET
    target: /downloads/census.csv
    steps:
      - { repeat: 3, expect: permit }
      - { expect: deny, reason: condition-failed }
      - { action: HEAD, expect: permit, rule: members-check-sizes-freely }
      - { as: ben, expect: permit }
      - { time: 2027-06-08T00:00:00, expect: permit }

  - name: a download that fails is given back
    as: ada
    action: GET
    target: /downloads/missing.csv
    status: 404
    repeat: 5
    expect: permit

  - name: a member without a name cannot be counted
    as: { roles: eduPersonAffiliation=member }
    action: GET
    target: /downloads/census.csv
    expect: deny
    reason: no-stable-subject
