import { build } from 'esbuild';

await build({
  entryPoints: ['src/console/ui/console.tsx', 'src/console/ui/delegation.tsx'],
  outdir: 'dist/console/assets',
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  banner: { js: '/* Includes Preact, which is © Jason Miller and under the MIT licence. */' },
  logLevel: 'warning',
});
