import { availableParallelism } from 'node:os';

const MAX_WORKERS = 8;

const common = {
  extensionsToTreatAsEsm: ['.ts'],
  // Source imports name the compiled file, as Node requires.
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: { '\\.ts$': '<rootDir>/scripts/jest-transform.js' },
};

export default {
  globalSetup: '<rootDir>/scripts/jest-setup.js',
  testTimeout: 60_000,
  // Much of a test's time is spent waiting for the servers that it starts.
  maxWorkers: Math.min(availableParallelism() + 1, MAX_WORKERS),
  projects: [
    { ...common, displayName: 'unit', testMatch: ['<rootDir>/src/**/*.test.ts'] },
    { ...common, displayName: 'e2e', testMatch: ['<rootDir>/e2e/*.test.ts'] },
    { ...common, displayName: 'interop', testMatch: ['<rootDir>/e2e/interop/*.test.ts'] },
    { ...common, displayName: 'browser', testMatch: ['<rootDir>/e2e/browser/*.test.ts'] },
    { ...common, displayName: 'faults', testMatch: ['<rootDir>/e2e/faults/*.test.ts'] },
  ],
};
