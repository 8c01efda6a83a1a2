#!/usr/bin/env node
import { existsSync } from 'node:fs';

const entry = new URL('../dist/cli/main.js', import.meta.url);
if (!existsSync(entry)) {
  console.error('lockstep: this checkout is not built yet. Run: npm install');
  process.exit(2);
}
await (await import(entry.href)).main(process.argv.slice(2));
