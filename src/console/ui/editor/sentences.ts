import { actionsOf, idOf } from './names.js';
import { select, valueOf, type Element } from './tree.js';

export const TESTS: Readonly<Record<string, string>> = {
  EQ: 'is',
  LT: 'is less than',
  LE: 'is at most',
  GT: 'is more than',
  GE: 'is at least',
  Substrings: 'occurs within',
  Subordinate: 'lies within',
  PRESENT: 'is given',
};
const TIME_TESTS: Readonly<Record<string, string>> = {
  LT: 'is before',
  LE: 'is no later than',
  GT: 'is after',
  GE: 'is no earlier than',
};
const SET_TESTS: Readonly<Record<string, string>> = {
  Subset: 'are all among',
  Superset: 'include all of',
  NonNullIntersection: 'overlap',
};
const FACTS = new Map([
  ['time', 'the time'],
  ['subject', 'the user'],
  ['clientIp', 'the address'],
]);
export const DAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];

export const OBLIGATION = 'urn:permis:obligation:';
export const OBLIGATIONS: Readonly<Record<string, string>> = {
  [`${OBLIGATION}add`]: 'adds to a counter',
  [`${OBLIGATION}request-header`]: 'sends the origin a header',
  [`${OBLIGATION}response-header`]: 'sends the user a header',
  [`${OBLIGATION}audit`]: 'writes an audit record',
  [`${OBLIGATION}webhook`]: 'calls a webhook',
};

const AND = new Intl.ListFormat('en-GB');
const OR = new Intl.ListFormat('en-GB', { type: 'disjunction' });

const quoted = (name = ''): string => `“${name}”`;
const unless = (isEmpty: boolean, text: string): string => (isEmpty ? '' : text);

export function placeOf(element: Element): string {
  const place = valueOf(element, 'URL') ?? valueOf(element, 'LDAPDN') ?? '';
  return place === '' ? 'everyone' : place;
}

function roleWords(role: Element): string {
  const [type, value] = [valueOf(role, 'Type'), valueOf(role, 'Value')];
  return value === undefined ? `any ${type ?? 'role'}` : quoted(value);
}

export const rolesIn = (item: Element): Element[] => [
  ...select(item, 'RoleList', 'Role'),
  ...select(item, 'Role'),
];

export function domainSentence(domain: Element): string {
  const excluded = [...select(domain, 'Include', 'Exclude'), ...select(domain, 'Exclude')];
  const except = unless(excluded.length === 0, `, except ${AND.format(excluded.map(placeOf))}`);
  return `Covers ${AND.format(select(domain, 'Include').map(placeOf)) || 'nothing'}${except}.`;
}

export function assignmentSentence(item: Element): string {
  const [issuer, users] = ['SOA', 'SubjectDomain'].map((at) => valueOf(select(item, at)[0], 'ID'));
  const [delegate] = select(item, 'Delegate');
  const depth = valueOf(delegate, 'Depth');
  const steps =
    depth === undefined ? 'without limit' : `by ${depth} step${unless(depth === '1', 's')}`;
  const onward = unless(!delegate || depth === '0', `, who may pass it on ${steps}`);
  const roles = OR.format(rolesIn(item).map(roleWords)) || 'no role';
  return `${quoted(issuer)} may give ${roles} to ${quoted(users)}${onward}.`;
}

export function roleSentence(role: Element, type: Element): string {
  const juniors = select(role, 'SubRole').map((each) => quoted(valueOf(each, 'Value')));
  const inherits = unless(juniors.length === 0, `, with all the rights of ${AND.format(juniors)}`);
  return `A role of ${valueOf(type, 'Type') ?? ''}${inherits}.`;
}

export function actionSentence(action: Element): string {
  const given = select(action, 'Argument')
    .map(idOf)
    .concat(valueOf(action, 'Args') ?? []);
  const places = select(action, 'TargetDomain').map((each) => quoted(idOf(each)));
  const only = unless(places.length === 0, `, only on ${AND.format(places)}`);
  const reading = unless(given.length === 0, `, with ${AND.format(given)}`);
  return `The request is ${valueOf(action, 'Name') ?? ''}${reading}${only}.`;
}

function targetWords(target: Element): string {
  const places = [
    ...select(target, 'TargetDomain').map((each) => quoted(idOf(each))),
    ...select(target, 'TargetName').map(placeOf),
  ];
  const actions = actionsOf(target).map((id) => (/^[A-Z]+$/.test(id) ? id : quoted(id)));
  return `${OR.format(actions) || 'do anything'} on ${AND.format(places) || 'nothing'}`;
}

export function ruleSentence(rule: Element): string {
  const roles = rolesIn(rule).map(roleWords);
  const who =
    roles.length === 0 ? 'Anyone, even without logging in,' : `Anyone with ${AND.format(roles)}`;
  const what = select(rule, 'TargetList', 'Target').map(targetWords).join(', and ');
  const when = select(rule, 'IF').map(({ children }) => `, if ${joined(children, 'and')}`);
  const duties = select(rule, 'Obligations', 'Obligation').map((each) => {
    const id = valueOf(each, 'ObligationId') ?? '';
    return OBLIGATIONS[id] ?? `carries out ${id}`;
  });
  const then = unless(duties.length === 0, ` The gateway ${AND.format(new Set(duties))}.`);
  return `${who} may ${what}${when.join('')}.${then}`;
}

function joined(tests: readonly Element[], conjunction: string): string {
  const isGroup = ({ name }: Element): boolean => tests.length > 1 && ['AND', 'OR'].includes(name);
  const words = tests.map((test) => (isGroup(test) ? `(${testWords(test)})` : testWords(test)));
  return words.join(` ${conjunction} `);
}

export function testWords(test: Element): string {
  const { name, children } = test;
  if (name === 'AND' || name === 'OR') return joined(children, name.toLowerCase());
  if (name === 'NOT') return `not (${joined(children, 'and')})`;
  const operands = children.map(operandWords);
  if (name === 'Operator') return `${idOf(test)}(${operands.join(', ')})`;
  const types = children.map((each) => valueOf(each, 'Type'));
  const verb = (types.includes('Time') ? TIME_TESTS[name] : undefined) ?? TESTS[name];
  return operands.toSpliced(1, 0, verb ?? SET_TESTS[name] ?? name).join(' ');
}

function operandWords(operand: Element): string {
  if (operand.name === 'Set') return `{${operand.children.map(operandWords).join(', ')}}`;
  const value = valueOf(operand, 'Value');
  const fact = valueOf(operand, 'Parameter');
  if (value === undefined) return fact === undefined ? idOf(operand) : (FACTS.get(fact) ?? fact);
  const type = valueOf(operand, 'Type');
  if (type !== 'TimePeriod') return type === 'String' ? quoted(value) : value;
  return value
    .replace(/DaysOfWeek=([01]{7})/, (_, bits: string) => {
      return `on ${OR.format(DAYS.filter((_day, index) => bits[index] === '1'))}`;
    })
    .replace(/TimeOfDay=T(\d\d)(\d\d)00\/T(\d\d)(\d\d)00/, 'from $1:$2 to $3:$4');
}

export function separationSentence(item: Element): string {
  const count = (list: Element): string => valueOf(list, 'ForbiddenCardinality') ?? '2';
  const roles = (list: Element): string =>
    `${count(list)} of ${AND.format(rolesIn(list).map(roleWords))}`;
  if (item.name === 'StaticExclusion') return `Nobody may hold ${roles(item)}.`;
  const bans = [
    ...select(item, 'MMEP').map((list) => {
      return `take ${count(list)} of these steps: ${select(list, 'Privilege').map(targetWords).join('; ')}`;
    }),
    ...select(item, 'MMER').map((list) => `act as ${roles(list)}`),
  ];
  const context = valueOf(item, 'ContextName') ?? valueOf(item, 'BusinessContext') ?? '';
  const within =
    context === '' ? 'Nobody' : `Within ${context.replace(/(\w+)=!/g, 'one $1')}, nobody`;
  return `${within} may ${bans.join(', or ')}.`;
}
