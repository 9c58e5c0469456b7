import { minifySync } from 'oxc-minify';

/** A Rollup output plugin that minifies, and that also shortens the property names in `internalNames`. */
export function minify(internalNames = []) {
  const mangleProps = { include: new RegExp(`^(${internalNames.join('|')})$`) };
  return {
    name: 'minify',
    renderChunk(source, { fileName }, { format }) {
      const { code, map, errors } = minifySync(fileName, source, {
        module: format === 'es',
        compress: { target: 'es2022' },
        mangleProps,
        sourcemap: true,
      });
      if (errors.length) this.error(errors[0].message);
      return { code, map };
    },
  };
}
