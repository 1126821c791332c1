import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const forbidImports = (files, group, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] },
});

export default defineConfig(
  { ignores: ['dist', 'coverage'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  forbidImports(
    ['src/calculus/**', 'src/estimators/**'],
    ['node:*', 'rxjs', '**/sources/**', '**/forecast/**', '**/agent/**', '**/web/**', '**/cli/**'],
    'The calculus and the estimators are pure: no I/O, clock or RxJS.',
  ),
  forbidImports(
    ['src/simulation/**'],
    ['**/calculus/**', '**/estimators/**', '**/forecast/**'],
    'The simulator checks the calculus, so it shares no formula with it.',
  ),
);
