import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { execa } from 'execa';
import { jailPrefix } from './bubblewrap.js';
import { UsageError } from './errors.js';
import { LIMITS } from './limits.js';

export interface RunOptions {
  /** CPU time, so that a busy machine does not turn a right design into a time-out. */
  seconds: number;
  /** Throw away what the command prints. */
  quiet?: boolean;
  env?: Record<string, string>;
}

export interface Finished {
  outcome: 'ok' | 'failed' | 'timeout' | 'too-much-output';
  /** Standard output and error together. */
  log: string;
}

// Descriptor 3 closes when our process ends, by kill -9 too; the watcher then takes the folder and the group along.
const WATCHER = 'dir=$1; shift; exec 4<&0; "$@" <&4 3<&- & exec >&-; read _ <&3; rm -rf "$dir"; kill -9 0';
const LOG = '.log';
const EXIT_CPU_LIMIT = 152;
const EXIT_FILE_LIMIT = 153;

const idle: Sandbox[] = [];

/** Lends an empty scratch folder in which untrusted code can be run. */
export async function withSandbox<T>(work: (sandbox: Sandbox) => Promise<T>): Promise<T> {
  const sandbox = idle.pop() ?? new Sandbox();
  try {
    return await work(sandbox);
  } finally {
    sandbox.empty();
    idle.push(sandbox);
  }
}

/**
 * A scratch folder and a long-lived shell jailed in it. Forking Node and setting up bubblewrap for each command
 * would cost more than most simulations do.
 */
class Sandbox {
  readonly dir = mkdtempSync(join(tmpdir(), 'lockstep-'));
  private shell: Shell | undefined;

  write(name: string, text: string): void {
    const path = resolve(this.dir, name);
    if (!path.startsWith(`${this.dir}/`))
      throw new UsageError(`The file name "${name}" leaves its folder. Use a relative name.`);
    if (name.includes('/')) mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }

  /** A file's text, or '' if the command never wrote it. */
  read(name: string): string {
    try {
      return readFileSync(join(this.dir, name), 'utf8');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return '';
      throw error;
    }
  }

  async run(command: string[], { seconds, quiet, env = {} }: RunOptions): Promise<Finished> {
    if (!this.shell?.alive) this.shell = new Shell(this.dir);
    const limits = `ulimit -c 0; ulimit -S -t ${seconds}; ulimit -H -t ${seconds + 1}; ulimit -f ${LIMITS.outputBytes / 512}`;
    const memory = `ulimit -v ${LIMITS.processMemoryBytes / 1024}`;
    const exports = Object.entries(env).map(([name, value]) => `export ${quote(`${name}=${value}`)};`);
    const redirect = `</dev/null >${quiet ? '/dev/null' : LOG} 2>&1`;
    const line = `(${limits}; ${memory}; ${exports.join(' ')} exec ${command.map(quote).join(' ')} ${redirect})`;

    const started = performance.now();
    const code = await this.shell.execute(line, (20 + seconds * 10) * 1000);
    const log = quiet ? '' : this.read(LOG);
    if (code === 0) return { outcome: 'ok', log };
    if (code === EXIT_FILE_LIMIT) return { outcome: 'too-much-output', log };
    // A driver such as iverilog hides the signal that ended its child.
    const outOfTime = code === 'stuck' || code === EXIT_CPU_LIMIT || performance.now() - started >= seconds * 1000;
    return { outcome: outOfTime ? 'timeout' : 'failed', log };
  }

  empty(): void {
    for (const name of readdirSync(this.dir)) rmSync(join(this.dir, name), { recursive: true, force: true });
  }
}

class Shell {
  alive = true;
  private readonly child;
  private readonly exitCodes;

  constructor(dir: string) {
    this.child = execa('/bin/sh', ['-c', WATCHER, 'sh', dir, ...jailPrefix(dir), '/bin/sh'], {
      cwd: dir,
      env: { PATH: process.env.PATH ?? '', TMPDIR: dir, HOME: dir, LC_ALL: 'C' },
      extendEnv: false,
      detached: true,
      buffer: false,
      reject: false,
      stdio: ['pipe', 'pipe', 'ignore', 'pipe'],
    });
    const lines = createInterface({ input: this.child.stdout }).on('close', () => (this.alive = false));
    this.exitCodes = lines[Symbol.asyncIterator]();
    // An idle shell must not keep our process alive. While a command runs, its deadline does.
    this.child.unref();
    for (const stream of this.child.stdio) (stream as Socket | null)?.unref();
  }

  async execute(line: string, deadlineMs: number): Promise<number | 'stuck'> {
    let stuck = false;
    const deadline = setTimeout(() => {
      stuck = true;
      this.kill();
    }, deadlineMs);
    this.child.stdin.write(`${line}; echo $?\n`);
    const reply = await this.exitCodes.next().finally(() => clearTimeout(deadline));
    if (!reply.done) return Number(reply.value);
    if (stuck) return 'stuck';
    this.kill();
    throw new Error('The sandbox shell ended while it was running a command.');
  }

  private kill(): void {
    this.alive = false;
    try {
      if (this.child.pid) process.kill(-this.child.pid, 'SIGKILL');
    } catch {
      // The group is gone already.
    }
  }
}

const quote = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;
