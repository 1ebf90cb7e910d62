import { escapeHtml as escape } from '../../text/html.js';

export const SITE = 'https://www.example.ac.uk';

export interface RuleSketch {
  id?: string;
  /** `TYPE=VALUE`, or a bare value of eduPersonAffiliation. None is public. */
  roles?: string[];
  /** A path on SITE, or a whole URL. */
  target: string;
  except?: string[];
  /** None is every declared action. */
  actions?: string[];
  /** The XML inside `IF`. */
  condition?: string;
  /** The XML inside `Obligations`. */
  obligations?: string;
}

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'DELETE', 'OPTIONS', 'COPY', 'MOVE'];

/** Any of these can be replaced by giving the XML that goes inside the section. */
const DEFAULT_SECTIONS = {
  SubjectPolicy: '<SubjectDomainSpec ID="anyone"><Include LDAPDN=""/></SubjectDomainSpec>',
  RoleHierarchyPolicy: `
    <RoleSpec Type="eduPersonAffiliation" OID="1.3.6.1.4.1.5923.1.1.1.1">
      <SupRole Value="faculty"><SubRole Value="staff"/></SupRole>
      <SupRole Value="staff"><SubRole Value="member"/></SupRole>
      <SupRole Value="student"><SubRole Value="member"/></SupRole>
      <SupRole Value="member"/>
    </RoleSpec>`,
  SOAPolicy: '<SOASpec ID="home" URL="shib:example.ac.uk"/>',
  RoleAssignmentPolicy: `
    <RoleAssignment>
      <SubjectDomain ID="anyone"/><RoleList><Role/></RoleList><Delegate Depth="0"/><SOA ID="home"/>
    </RoleAssignment>`,
  ActionPolicy: METHODS.map((name) => `<Action ID="${name}" Name="${name}"/>`).join('\n'),
};

export type Sections = Partial<
  Record<
    | keyof typeof DEFAULT_SECTIONS
    | 'TargetPolicy'
    | 'TargetAccessPolicy'
    | 'MSoDPolicySet'
    | 'RepositoryPolicy',
    string
  >
>;

/** A whole policy around the few rules that a test cares about. */
export function policyXml(rules: RuleSketch[], sections: Sections = {}, root = 'OID="test"') {
  const all = {
    ...DEFAULT_SECTIONS,
    TargetPolicy: rules.map(domainXml).join('\n'),
    TargetAccessPolicy: rules.map(ruleXml).join('\n'),
    ...sections,
  };
  const body = Object.entries(all).map(([name, xml]) => `<${name}>${xml}</${name}>`);
  return `<X.509_PMI_RBAC_Policy ${root}>\n${body.join('\n')}\n</X.509_PMI_RBAC_Policy>\n`;
}

const urlOf = (target: string) => escape(target.startsWith('/') ? SITE + target : target);

function domainXml({ target, except = [] }: RuleSketch, index: number) {
  const excludes = except.map((path) => `<Exclude URL="${urlOf(path)}"/>`).join('');
  const include = `<Include URL="${urlOf(target)}">${excludes}</Include>`;
  return `<TargetDomainSpec ID="domain-${index}">${include}</TargetDomainSpec>`;
}

function ruleXml(
  { id, roles = [], actions = [], condition, obligations }: RuleSketch,
  index: number,
) {
  const roleList = roles.map((role) => {
    const [, type = 'eduPersonAffiliation', value] = /^(?:([^=]*)=)?(.*)$/s.exec(role);
    return `<Role Type="${escape(type)}" Value="${escape(value)}"/>`;
  });
  const allowed = actions.map((action) => `<AllowedAction ID="${action}"/>`).join('');
  return `<TargetAccess ID="${escape(id ?? `rule-${index}`)}">
    <RoleList>${roleList.join('')}</RoleList>
    <TargetList><Target><TargetDomain ID="domain-${index}"/>${allowed}</Target></TargetList>
    ${condition ? `<IF>${condition}</IF>` : ''}${obligations ? `<Obligations>${obligations}</Obligations>` : ''}
  </TargetAccess>`;
}
