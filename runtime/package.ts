import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const parent = dirname(import.meta.dirname);
/** The package's folder, whether this file runs from `dist/` or, in tests, from source. */
export const ROOT = existsSync(join(parent, 'package.json')) ? parent : dirname(parent);
export const VERSION = (JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as { version: string }).version;

export const built = (path: string): string => join(ROOT, 'dist', path);
