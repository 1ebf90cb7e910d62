const common = {
  extensionsToTreatAsEsm: ['.ts'],
  // Source imports name the compiled file, as Node requires.
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: {
    '\\.ts$': [
      'ts-jest',
      {
        useESM: true,
        tsconfig: {
          module: 'esnext',
          target: 'es2023',
          isolatedModules: true,
          esModuleInterop: true,
        },
      },
    ],
  },
};

export default {
  testTimeout: 30_000,
  projects: [
    { ...common, displayName: 'unit', testMatch: ['<rootDir>/src/**/*.test.ts'] },
    { ...common, displayName: 'e2e', testMatch: ['<rootDir>/e2e/*.test.ts'] },
    { ...common, displayName: 'interop', testMatch: ['<rootDir>/e2e/interop/*.test.ts'] },
    { ...common, displayName: 'browser', testMatch: ['<rootDir>/e2e/browser/*.test.ts'] },
  ],
};
