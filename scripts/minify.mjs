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

/**
 * A Rollup output plugin that blanks the doc comments, which would otherwise fill a user's development bundle. Editors
 * read them from the declarations. Every line stays where it is, so the source map is still right.
 */
export function dropDocComments() {
  const blank = (comment) => comment.replace(/[^\n]/g, '');
  return {
    name: 'drop-doc-comments',
    renderChunk: (source) => ({ code: source.replace(/^ *\/\*\*[^]*?\*\/$/gm, blank), map: null }),
  };
}
