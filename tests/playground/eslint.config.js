import js from '@eslint/js';
import globals from 'globals';

/** Users' text must stay text, so nothing may parse a string as HTML. */
const markup = ['innerHTML', 'outerHTML', 'insertAdjacentHTML', 'write'].map((property) => ({ property }));

export default [
  js.configs.recommended,
  { rules: { eqeqeq: 'error', 'no-var': 'error', 'prefer-const': ['error', { destructuring: 'all' }] } },
  {
    files: ['workbench/web/{page,site}/*.js'],
    languageOptions: { globals: globals.browser },
    rules: { 'no-restricted-properties': ['error', ...markup] },
  },
  { files: ['tests/playground/*.js'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
