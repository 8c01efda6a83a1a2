import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { execaSync } from 'execa';
import { UsageError } from './errors.js';
import { cacheDir, findOnPath, TOOLS } from './tools.js';

const SYSTEM = ['/usr', '/bin', '/lib', '/lib64', '/etc/ld.so.cache', '/etc/alternatives', '/nix/store'];

let jail: string[] | undefined;

/** The words to put before a command so that it sees the tools, read-only, and `scratch`. None without bubblewrap. */
export function jailPrefix(scratch: string): string[] {
  return bubblewrapWorks() ? [...(jail ?? []), '--bind', scratch, scratch, '--chdir', scratch] : [];
}

export function bubblewrapWorks(): boolean {
  const setting = process.env.LOCKSTEP_BUBBLEWRAP;
  jail ??= setting === 'off' ? [] : probe();
  if (setting === 'require' && jail.length === 0) {
    throw new UsageError(
      'LOCKSTEP_BUBBLEWRAP=require is set, but bwrap is missing or may not create namespaces here. ' +
        'Install bubblewrap and allow unprivileged user namespaces, or unset the variable.',
    );
  }
  return jail.length > 0;
}

function probe(): string[] {
  const bwrap = findOnPath('bwrap');
  if (!bwrap) return [];
  const shared = join(cacheDir(), 'sandbox');
  try {
    // It must exist now for a shell to see what is built into it later.
    mkdirSync(shared, { recursive: true });
  } catch {
    // A read-only home has nothing there to show.
  }
  const visible = [...SYSTEM, ...toolFolders(), shared].filter(existsSync);
  const args = ['--unshare-all', '--die-with-parent', '--cap-drop', 'ALL', '--dev', '/dev', '--proc', '/proc'];
  args.push(...visible.flatMap((path) => ['--ro-bind', path, path]));
  // Containers often ship bwrap and forbid the namespaces that it needs.
  const { failed } = execaSync(bwrap, [...args, '/bin/sh', '-c', ':'], { reject: false, cwd: tmpdir() });
  return failed ? [] : [bwrap, ...args];
}

/** Tools installed outside /usr. Only their usual subfolders show, since the prefix may be a home folder. */
function toolFolders(): string[] {
  const paths = Object.keys(TOOLS).flatMap((tool) => findOnPath(tool) ?? []);
  const prefixes = [...paths, ...paths.map((path) => realpathSync(path))].map((path) => dirname(dirname(path)));
  return [...new Set(prefixes)]
    .filter((prefix) => prefix !== '/' && !prefix.startsWith('/usr'))
    .flatMap((prefix) => ['bin', 'lib', 'libexec', 'share/verilator', 'share/yosys'].map((part) => join(prefix, part)));
}
