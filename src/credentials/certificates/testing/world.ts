import { Engine } from '../../../engine/engine.js';
import { Authority } from '../../../issuing/testing/pki.js';
import { parsePolicy } from '../../../policy/policy.js';
import { policyXml, SITE } from '../../../policy/testing/policy-xml.js';
import { mergeHoldings, readHoldings } from '../../../x509/holdings.js';
import { Pki } from '../pki.js';

export const SOA = 'cn=SOA,o=Example,c=GB';
export const person = (name: string, unit = 'staff') => `cn=${name},ou=${unit},o=Example,c=GB`;

/** Professor > Researcher > Staff, and Student, which the SOA may give to anyone in ou=staff. */
export function certificatePolicyXml({ depth = '', validity = '', root = 'OID="test"' } = {}) {
  const rules = [
    { id: 'public', target: '/', except: ['/staff'], actions: ['GET'] },
    { id: 'staff', roles: ['permisRole=Staff'], target: '/staff', actions: ['GET'] },
  ];
  const sections = {
    SubjectPolicy: `<SubjectDomainSpec ID="staff"><Include LDAPDN="ou=staff,o=Example,c=GB"/></SubjectDomainSpec>`,
    RoleHierarchyPolicy: `
      <RoleSpec Type="permisRole" OID="1.2.826.0.1.3344810.1.1.14">
        <SupRole Value="Professor"><SubRole Value="Researcher"/></SupRole>
        <SupRole Value="Researcher"><SubRole Value="Staff"/></SupRole>
        <SupRole Value="Staff"/><SupRole Value="Student"/>
      </RoleSpec>`,
    SOAPolicy: `<SOASpec ID="soa" LDAPDN="${SOA}"/>`,
    RoleAssignmentPolicy: `
      <RoleAssignment>
        <SubjectDomain ID="staff"/><RoleList><Role/></RoleList>
        <Delegate ${depth === '' ? '' : `Depth="${depth}"`}/><SOA ID="soa"/>
        <Validity>${validity}</Validity>
      </RoleAssignment>`,
  };
  return policyXml(rules, sections, root);
}

/** A CA, an SOA, and people with keys, made on first mention. */
export class World {
  readonly ca = Authority.root();
  readonly soa = this.ca.certify(SOA);
  readonly #people = new Map<string, Authority>();

  person(name: string) {
    if (!this.#people.has(name)) this.#people.set(name, this.ca.certify(person(name)));
    return this.#people.get(name);
  }

  pki(options = {}) {
    const certificates = [this.soa, ...this.#people.values()].map(({ pem }) => pem);
    return new Pki({ trustAnchors: [this.ca.pem], certificates, ...options });
  }

  engine({ pki = {}, policy = {}, ...options } = {}) {
    const parsed = parsePolicy(certificatePolicyXml(policy));
    return new Engine({ policy: parsed, pki: this.pki(pki), ...options });
  }
}

/** Asks for the staff pages, and boils the answer down to values and reasons. */
export async function present(engine: Engine, dn: string, certificates, request = {}) {
  const subject = { dn, certificates: certificates.map((each) => each.der ?? each) };
  const answer = await engine.authorise({
    subject,
    action: 'GET',
    target: `${SITE}/staff`,
    ...request,
  });
  return {
    reason: answer.reason,
    roles: answer.roles.map((role) => role.replace('permisRole=', '')),
    discarded: answer.discarded.map(({ reason }) => reason),
    details: answer.discarded.map(({ detail }) => detail).join('\n'),
  };
}

/** A directory that holds signed objects, and can be switched off. */
export function memoryDirectory(objects) {
  const directory = {
    objects,
    isDown: false,
    lookUps: [] as string[],
    async lookUp(dn) {
      directory.lookUps.push(dn.text);
      const held = directory.objects.filter(
        (each) => (each.holder?.dn ?? each.subject ?? each.issuer).key === dn.key,
      );
      return {
        ...mergeHoldings(directory.isDown ? [] : held.map(({ der }) => readHoldings(der))),
        objectClasses: [],
        unreadable: [],
        outages: directory.isDown ? [{ source: 'memory', detail: 'it is down' }] : [],
        expires: Date.now(),
      };
    },
  };
  return directory;
}
