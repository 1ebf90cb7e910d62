import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

/** The folders that each folder may import. It may also import whatever those may. */
const DEPENDS_ON = {
  text: [],
  names: [],
  io: ['text'],
  policy: ['names', 'text'],
  decision: ['policy'],
  x509: ['names', 'text'],
  ldap: ['names', 'io'],
  credentials: ['policy', 'x509', 'ldap'],
  issuing: ['credentials'],
  history: ['decision', 'store'],
  analysis: ['engine'],
  engine: ['history', 'credentials'],
  azman: ['engine'],
  store: ['text'],
  identity: ['x509', 'ldap', 'store'],
  federation: ['x509', 'io'],
  soap: ['federation'],
  saml: ['identity', 'soap'],
  gateway: ['engine', 'identity'],
  service: ['gateway', 'soap'],
  console: ['gateway', 'analysis', 'issuing'],
  config: ['azman', 'saml', 'service', 'console'],
  runtime: ['config'],
  cli: ['runtime'],
};
const FOLDERS = Object.keys(DEPENDS_ON);

const reachableFrom = (folder) => [folder, ...DEPENDS_ON[folder].flatMap(reachableFrom)];

const httpProxy = ['http-proxy', './http-proxy.js'].map((name) => ({
  name,
  message: 'Only gateway/forwarder.ts may use it.',
}));

function importRule(folder, paths) {
  const forbidden = FOLDERS.filter((other) => !reachableFrom(folder).includes(other));
  const regex = `^(\\.\\./)+(${forbidden.join('|')})/`;
  const patterns = [{ regex, message: `See docs/architecture.md for what ${folder}/ may import.` }];
  return { 'no-restricted-imports': ['error', { paths, patterns }] };
}

const TESTS = ['**/*.test.ts', '**/testing/**'];

export default defineConfig(
  { ignores: ['dist', 'coverage', '.cache'] },
  { linterOptions: { reportUnusedDisableDirectives: 'error' } },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ['**/*.js'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly' } },
  },
  {
    files: ['src/**/*.{ts,tsx}'],
    ignores: TESTS,
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: 'error',
      'no-restricted-imports': ['error', { paths: httpProxy }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  FOLDERS.map((folder) => ({
    files: [`src/${folder}/**/*.{ts,tsx}`],
    ignores: TESTS,
    rules: importRule(folder, httpProxy),
  })),
  { files: ['src/gateway/{forwarder,http-proxy}.ts'], rules: importRule('gateway', []) },
);
