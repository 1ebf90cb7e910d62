import { startSlapd } from '../../e2e/interop/servers/slapd.js';
import { Authority } from '../../src/issuing/testing/pki.js';
import { AFFILIATION, REGISTRAR, type Student } from './campus.js';

const ISSUERS = [
  REGISTRAR,
  'cn=Dean,o=Example University,c=GB',
  'cn=Tutor,o=Example University,c=GB',
];
const ROLES = { [AFFILIATION]: ['student'] };

/** Certifies students by way of a dean and a tutor. RSA keys make the largest certificates. */
export class Registry {
  readonly #ca = Authority.root();
  readonly #issuers = ISSUERS.map((dn) => this.#ca.certify(dn, { key: 'rsa' }));
  readonly #delegations = ISSUERS.slice(1).map((dn, depth) => ({
    dn,
    der: this.#issuers[depth].issue(dn, ROLES, { delegationSteps: 2 - depth }).der,
  }));
  readonly #issued = new Map<string, Buffer>();

  readonly files = {
    'ca.pem': this.#ca.pem,
    'issuers.pem': this.#issuers.map(({ pem }) => pem).join(''),
  };

  chainOf(student: Student) {
    return [...this.#delegations.map(({ der }) => der), this.#certificateOf(student)];
  }

  /** Starts slapd with the students' chains, and gives its URL. */
  async publish(students: Student[]) {
    const own = students.map((student) => ({ dn: student.dn, der: this.#certificateOf(student) }));
    const entries = [...this.#delegations, ...own].map(({ dn, der }) => [
      dn,
      { objectClass: ['device', 'pmiUser'], attributeCertificateAttribute: der },
    ]);
    return (await startSlapd({ entries: Object.fromEntries(entries) })).url;
  }

  #certificateOf({ dn }: Student) {
    if (!this.#issued.has(dn)) this.#issued.set(dn, this.#issuers.at(-1).issue(dn, ROLES).der);
    return this.#issued.get(dn);
  }
}
