import { rmSync } from 'node:fs';
import typescript from '@rollup/plugin-typescript';
import { dts } from 'rollup-plugin-dts';
import { minify } from './scripts/minify.mjs';

rmSync('dist', { recursive: true, force: true });

const entry = { input: 'src/index.ts', external: ['rxjs'] };

export default [
  {
    ...entry,
    plugins: [typescript({ noEmitOnError: true, outDir: 'dist', rootDir: 'src' })],
    output: [
      { file: 'dist/index.mjs', format: 'es', sourcemap: true },
      { file: 'dist/index.cjs', format: 'cjs', sourcemap: true },
      {
        file: 'dist/rxjs-sluice.umd.min.js',
        format: 'umd',
        name: 'rxjsSluice',
        generatedCode: { arrowFunctions: true },
        globals: { rxjs: 'rxjs' },
        sourcemap: true,
        plugins: [minify()],
      },
    ],
  },
  {
    ...entry,
    plugins: [dts()],
    output: [{ file: 'dist/index.d.mts' }, { file: 'dist/index.d.cts' }],
  },
];
