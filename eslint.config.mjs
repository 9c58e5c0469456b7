import js from '@eslint/js';
import rxjsX from 'eslint-plugin-rxjs-x';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Within src/, imports point down this list.
const layers = [
  'debug',
  'sinks',
  'operators',
  'retrying',
  'maps',
  'chunks',
  'joins',
  'sources',
  'channel',
  'batchCalls',
  'limits',
  'task',
  'cancellation',
  'kernel',
  'util',
];

// V8 checks each use of a #private member. In these classes, plain members were counted to save instructions.
const HOT_CLASSES =
  'TaskPool|Slots|OrderedResults|ValuesInOrder|Job|FlowStage|DownstreamTokens|ClosingRelay|PendingEnding';

export default defineConfig(
  { ignores: ['dist', 'coverage', 'reports', '.stryker-tmp', 'bench/builds'] },
  js.configs.recommended,
  { files: ['**/*.{mjs,cjs}'], languageOptions: { globals: globals.node } },
  {
    files: ['examples/playground/*.js'],
    languageOptions: {
      sourceType: 'script',
      globals: { ...globals.browser, rxjs: 'readonly', rxjsSluice: 'readonly' },
    },
  },
  {
    files: ['**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked, rxjsX.configs.recommended],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      // Errors are passed on as they came, and anything can be one.
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
      'rxjs-x/throw-error': 'off',
    },
  },
  {
    files: ['src/**/*.ts'],
    rules: {
      '@typescript-eslint/no-deprecated': 'error',
      'no-cond-assign': ['error', 'always'],
      'no-restricted-syntax': [
        'error',
        { selector: ':function[async=true]', message: "Angular's fakeAsync cannot flush a native async function." },
        {
          selector: `ClassDeclaration[abstract=false][id.name!=/^(Input|Task|${HOT_CLASSES})$/] > ClassBody > [accessibility='private']`,
          message: 'Use #private. Only a class that has subclasses, or one of HOT_CLASSES, uses private.',
        },
        {
          selector: 'ClassDeclaration:matches([abstract=true], [id.name=/^(Input|Task)$/]) PrivateIdentifier',
          message:
            'Use private in a class that has subclasses. V8 is slow to add #private fields to objects of many shapes.',
        },
      ],
      'no-multi-assign': 'error',
      'no-return-assign': ['error', 'always'],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  layers.map((layer, depth) => ({
    files: [`src/${layer}/**/*.ts`],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            { regex: '^(?!rxjs$|\\.)', message: "The library imports nothing but 'rxjs'." },
            {
              regex: `^\\.\\./(${['index', 'testing', ...layers.slice(0, depth)].join('|')})\\b`,
              message: 'Imports point down.',
            },
          ],
        },
      ],
    },
  })),
  {
    // The test kit is a user of the library. It shares only types, and helpers that have no state of their own.
    files: ['src/testing/**/*.ts'],
    rules: {
      'no-restricted-syntax': 'off',
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: '^\\.\\./(?!util/(arguments|examine|process|shared)$|debug/location$)',
              allowTypeImports: true,
              message: "Import 'rxjs-sluice'.",
            },
          ],
        },
      ],
    },
  },
  {
    // Tests carry no type annotations, pass bad input on purpose, and subscribe from within subscribers.
    files: ['spec/**/*.ts', 'marbles/**/*.ts'],
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unsafe-argument': 'off',
      '@typescript-eslint/no-unsafe-assignment': 'off',
      '@typescript-eslint/no-unsafe-call': 'off',
      '@typescript-eslint/no-unsafe-member-access': 'off',
      '@typescript-eslint/no-unsafe-return': 'off',
      '@typescript-eslint/only-throw-error': 'off',
      '@typescript-eslint/require-await': 'off',
      'rxjs-x/no-implicit-any-catch': 'off',
      'rxjs-x/no-nested-subscribe': 'off',
      'rxjs-x/no-subscribe-in-pipe': 'off',
    },
  },
  {
    // Their packages are installed only for the system tests, which check their types.
    files: ['spec/system/frameworks/**/*.ts'],
    rules: {
      '@typescript-eslint/no-redundant-type-constituents': 'off',
      '@typescript-eslint/no-misused-promises': 'off',
    },
  },
);
