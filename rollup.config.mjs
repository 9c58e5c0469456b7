import { rmSync } from 'node:fs';
import terser from '@rollup/plugin-terser';
import typescript from '@rollup/plugin-typescript';
import { dts } from 'rollup-plugin-dts';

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
        globals: { rxjs: 'rxjs' },
        sourcemap: true,
        plugins: [terser({ ecma: 2022, compress: { passes: 2 } })],
      },
    ],
  },
  {
    ...entry,
    plugins: [dts()],
    output: [{ file: 'dist/index.d.mts' }, { file: 'dist/index.d.cts' }],
  },
];
