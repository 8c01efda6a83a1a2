import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { UsageError } from './errors.js';
import { SERVER_REDIRECTS, serverEnvironment } from './fork-server.js';
import { LIMITS } from './limits.js';
import { Shell } from './shell.js';

export interface RunOptions {
  /** CPU time, so that a busy machine does not turn a right design into a time-out. */
  seconds: number;
  /** Throw away what the command prints. */
  quiet?: boolean;
  env?: Record<string, string>;
  /** For a command that is run again and again: the libraries that it opens. It is then kept loaded, and forked. */
  plugins?: string[];
}

export interface Finished {
  outcome: 'ok' | 'failed' | 'timeout' | 'too-much-output';
  /** Standard output and error together. */
  log: string;
}

const LOG = '.log';
const GRACE_MS = 20_000;
const EXIT_CPU_LIMIT = 152;
const EXIT_FILE_LIMIT = 153;

const idle: Sandbox[] = [];
/** Commands that would not become a fork server, as a statically linked program does not. */
const unserved = new Set<string>();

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
 * A scratch folder with a shell and fork servers jailed in it. Forking Node and setting up bubblewrap for each command
 * would cost more than most simulations do.
 */
class Sandbox {
  readonly dir = mkdtempSync(join(tmpdir(), 'lockstep-'));
  private shell: Shell | undefined;
  private readonly servers = new Map<string, Shell>();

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

  async run(command: string[], { seconds, quiet, env = {}, plugins }: RunOptions): Promise<Finished> {
    const server = plugins && (await this.serverFor(command, env, plugins));
    const logPath = quiet ? '/dev/null' : LOG;
    const cpu = `ulimit -S -t ${seconds}; ulimit -H -t ${seconds + 1}`;
    const request = server
      ? `${seconds} ${logPath}`
      : `(${cpu}; ${launch(command, env)} </dev/null >${logPath} 2>&1); echo $?`;
    const shell = server ?? this.plainShell();

    const started = performance.now();
    const code = await shell.ask(request, GRACE_MS + seconds * 10_000);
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

  private plainShell(): Shell {
    if (!this.shell?.alive) this.shell = new Shell(this.dir);
    return this.shell;
  }

  private async serverFor(
    command: string[],
    env: Record<string, string>,
    plugins: string[],
  ): Promise<Shell | undefined> {
    const serving = await serverEnvironment(env, plugins);
    const line = serving && `${launch(command, serving)} ${SERVER_REDIRECTS}`;
    if (!line || unserved.has(line)) return undefined;
    const known = this.servers.get(line);
    if (known?.alive) return known;

    const server = new Shell(this.dir);
    const greeting = await server.ask(line, GRACE_MS).catch(() => undefined);
    if (greeting !== 0) {
      unserved.add(line);
      return undefined;
    }
    this.servers.set(line, server);
    return server;
  }
}

/** Shell code that becomes `command`, under every limit but that on CPU time. */
function launch(command: string[], env: Record<string, string>): string {
  const limits = `ulimit -c 0; ulimit -f ${LIMITS.outputBytes / 512}; ulimit -v ${LIMITS.processMemoryBytes / 1024}`;
  const exports = Object.entries(env).map(([name, value]) => `export ${quote(`${name}=${value}`)};`);
  return `${limits}; ${exports.join(' ')} exec ${command.map(quote).join(' ')}`;
}

const quote = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;
