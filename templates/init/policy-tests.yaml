# What the policy must do. `permis test policies` checks it.
config: ../gateway.config.yaml

users:
  staff: { attributes: { affiliation: staff@example.ac.uk } }
  student: { attributes: { affiliation: student@example.ac.uk } }

cases:
  - name: anyone reads the public pages
    action: GET
    target: /
    expect: permit

  - name: staff use the staff pages
    as: staff
    action: POST
    target: /staff/leave
    expect: permit
    rule: staff-use-staff-pages

  - name: students do not
    as: student
    action: GET
    target: /staff/leave
    expect: deny
    reason: missing-role
