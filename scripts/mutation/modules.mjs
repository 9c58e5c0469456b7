// Loads a spec with fresh copies of the library and of RxJS, so that no mutant inherits another's state.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { buildSync, transformSync } from 'esbuild';

const nodeRequire = createRequire(resolve('package.json'));
const compiled = new Map();

/** All of RxJS that is used, as one file, which loads many times faster than its own two hundred. */
const RXJS = resolve('node_modules/rxjs/bundle.js');
const PROVIDERS = ['animationFrame', 'dateTimestamp', 'immediate', 'interval', 'performanceTimestamp', 'timeout'];

function bundleRxjs() {
  const names = ['rxjs', 'rxjs/testing', ...PROVIDERS.map((name) => `rxjs/internal/scheduler/${name}Provider`)];
  const contents = names.map((name) => `exports['${name}'] = require('${name}');`).join('\n');
  const options = { stdin: { contents, resolveDir: resolve() }, bundle: true, platform: 'node', write: false };
  return buildSync(options).outputFiles[0].text;
}

function compile(filename) {
  if (!compiled.has(filename)) {
    const source = filename === RXJS ? bundleRxjs() : readFileSync(filename, 'utf8');
    const options = { loader: 'ts', format: 'cjs', target: 'es2022' };
    const code = filename.endsWith('.ts') ? transformSync(source, options).code : source;
    const parameters = ['module', 'exports', 'require', '__filename', '__dirname', 'jest'];
    compiled.set(filename, compileFunction(code, parameters, { filename }));
  }
  return compiled.get(filename);
}

/** Returns a function that loads a file by its path. */
export function createLoader(jest) {
  let modules = new Map();
  const mocks = new Map();
  const moduleControls = {
    doMock: (name, factory) => mocks.set(name, factory()),
    dontMock: (name) => mocks.delete(name),
    isolateModules(action) {
      const outer = modules;
      modules = new Map();
      try {
        action();
      } finally {
        modules = outer;
      }
    },
  };

  function load(filename) {
    if (!modules.has(filename)) {
      const module = { exports: {} };
      const requireActual = (name) => requireFrom(dirname(filename), name);
      const require = (name) => mocks.get(name) ?? requireActual(name);
      modules.set(filename, module);
      compile(filename)(module, module.exports, require, filename, dirname(filename), {
        ...jest,
        ...moduleControls,
        requireActual,
      });
    }
    return modules.get(filename).exports;
  }

  function requireFrom(folder, name) {
    if (name === 'rxjs-sluice') return load(resolve('src/index.ts'));
    if (name === 'rxjs-sluice/testing') return load(resolve('src/testing/index.ts'));
    if (/^rxjs(\/|$)/.test(name)) return load(RXJS)[name];
    if (!name.startsWith('.')) return nodeRequire(name);
    const path = resolve(folder, name);
    return load([`${path}.ts`, `${path}/index.ts`].find(existsSync) ?? path);
  }

  return (path) => load(resolve(path));
}
