import { minifySync } from 'oxc-minify';

/** A Rollup output plugin that minifies. */
export function minify() {
  return {
    name: 'minify',
    renderChunk(source, { fileName }, { format }) {
      const { code, map, errors } = minifySync(fileName, source, {
        module: format === 'es',
        compress: { target: 'es2022' },
        sourcemap: true,
      });
      if (errors.length) this.error(errors[0].message);
      return { code, map };
    },
  };
}
