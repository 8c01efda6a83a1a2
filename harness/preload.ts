import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { digest } from './digest.js';
import { cacheDir, requireTool } from './tools.js';

/** Builds C source for LD_PRELOAD, where a sandbox can see it. Gives nothing if that is turned off or cannot be done. */
export async function preloadLibrary(name: string, source: string): Promise<string | undefined> {
  if (process.platform !== 'linux' || process.env.LOCKSTEP_PRELOAD === 'off') return undefined;
  try {
    const library = join(cacheDir(), 'sandbox', `${name}-${digest([source, process.arch])}.so`);
    if (!existsSync(library)) await build(source, library);
    return library;
  } catch {
    return undefined;
  }
}

async function build(source: string, library: string): Promise<void> {
  const compiler = requireTool('cc');
  mkdirSync(dirname(library), { recursive: true });
  const work = mkdtempSync(`${library}-`);
  try {
    const draft = join(work, 'draft.so');
    const flags = ['-O2', '-shared', '-fPIC', '-x', 'c', '-', '-ldl', '-o', draft];
    await execa(compiler, flags, { input: source, timeout: 30_000 });
    renameSync(draft, library);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
