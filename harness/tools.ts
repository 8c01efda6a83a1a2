import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { UsageError } from './errors.js';

/** The system's tools that we run, with the packages that hold them. */
export const TOOLS = {
  iverilog: { apt: 'iverilog', brew: 'icarus-verilog', versionFlag: '-V' },
  vvp: { apt: 'iverilog', brew: 'icarus-verilog', versionFlag: '-V' },
  bwrap: { apt: 'bubblewrap', brew: undefined, versionFlag: '--version' },
  python3: { apt: 'python3', brew: 'python', versionFlag: '--version' },
  verilator: { apt: 'verilator', brew: 'verilator', versionFlag: '--version' },
  yosys: { apt: 'yosys', brew: 'yosys', versionFlag: '-V' },
  cc: { apt: 'gcc', brew: undefined, versionFlag: '--version' },
  'g++': { apt: 'g++', brew: 'gcc', versionFlag: '--version' },
  git: { apt: 'git', brew: 'git', versionFlag: '--version' },
  chromium: { apt: 'chromium', brew: 'chromium', versionFlag: '--version' },
} as const;
export type Tool = keyof typeof TOOLS;

/** Where downloaded servers, suites and built objects are kept. */
export function cacheDir(): string {
  return process.env.LOCKSTEP_CACHE_DIR ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'lockstep');
}

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findOnPath(name: string): string | undefined {
  // Version managers put shell-script shims first on PATH, and those cannot start inside the sandbox.
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder && !folder.endsWith('/shims'));
  return folders.map((folder) => join(folder, name)).find(isExecutable);
}

export function installCommand(tools: Tool[]): string {
  const manager = process.platform === 'darwin' ? 'brew' : 'apt';
  const packages = [...new Set(tools.map((tool) => TOOLS[tool][manager]))].join(' ');
  return manager === 'brew' ? `brew install ${packages}` : `sudo apt-get install -y ${packages}`;
}

const found = new Map<Tool, string>();

export function requireTool(tool: Tool): string {
  const path = found.get(tool) ?? findOnPath(tool);
  if (!path) throw new UsageError(`${tool} is not on PATH. Install it with: ${installCommand([tool])}`);
  found.set(tool, path);
  return path;
}

/** The first version number that a program prints. */
export async function versionOf(path: string, flag = '--version'): Promise<string | undefined> {
  const { all } = await execa(path, [flag], { all: true, reject: false, timeout: 20_000 });
  return /\d+\.\d+(\.\d+)*/.exec(all ?? '')?.[0];
}

export async function toolVersion(tool: Tool): Promise<string | undefined> {
  const path = findOnPath(tool);
  return path && versionOf(path, TOOLS[tool].versionFlag);
}
