import { randomUUID } from 'node:crypto';
import {
  appendFileSync,
  createReadStream,
  existsSync,
  linkSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { readdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { lock } from 'proper-lockfile';
import type { Backend } from './backend.js';

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/**
 * The store on one machine: a file for each key. Small reads and writes are synchronous, since a trip through the
 * thread pool costs more than they do. Only `create` waits for the disk.
 */
export class FileBackend implements Backend {
  readonly location: string;

  constructor(folder: string) {
    this.location = resolve(folder);
  }

  async get(key: string): Promise<string | undefined> {
    const path = this.pathOf(key);
    return existsSync(path) ? readFileSync(path, 'utf8') : undefined;
  }

  async put(key: string, text: string): Promise<void> {
    const draft = this.draftFor(key);
    writeFileSync(draft, text);
    renameSync(draft, this.pathOf(key));
  }

  async create(key: string, text: string): Promise<string> {
    const draft = this.draftFor(key);
    try {
      await writeFile(draft, text, { flush: true });
      // Unlike a rename, a link fails if another writer came first.
      linkSync(draft, this.pathOf(key));
    } catch (error) {
      const standing = await this.get(key);
      if (standing !== undefined) return standing;
      if (!['EPERM', 'ENOTSUP', 'ENOSYS'].includes(codeOf(error) ?? '')) throw error;
      // Some shared folders have no hard links.
      renameSync(draft, this.pathOf(key));
    } finally {
      rmSync(draft, { force: true });
    }
    return text;
  }

  async update(key: string, change: (text: string | undefined) => string): Promise<string> {
    mkdirSync(dirname(this.pathOf(key)), { recursive: true });
    const release = await lock(this.pathOf(key), {
      realpath: false,
      stale: 5000,
      retries: { retries: 2000, minTimeout: 2, maxTimeout: 30, randomize: true },
    });
    try {
      const text = change(await this.get(key));
      await this.put(key, text);
      return text;
    } finally {
      await release();
    }
  }

  async list(folder: string): Promise<string[]> {
    const path = join(this.location, folder);
    const names = existsSync(path) ? await readdir(path) : [];
    return names
      .filter((name) => name.endsWith('.json'))
      .map((name) => name.slice(0, -5))
      .sort();
  }

  async remove(key: string): Promise<void> {
    await rm(join(this.location, key), { recursive: true, force: true });
    await rm(this.pathOf(key), { force: true });
  }

  async append(log: string, text: string): Promise<void> {
    mkdirSync(dirname(this.logPath(log)), { recursive: true });
    // The newline before it cuts this entry loose from one that a crash left half-written.
    appendFileSync(this.logPath(log), `\n${text}\n`);
  }

  async entries(log: string, after: number): Promise<{ position: number; text: string }[]> {
    if (!existsSync(this.logPath(log))) return [];
    const bytes = await buffer(createReadStream(this.logPath(log), { start: after, highWaterMark: 1 << 20 }));
    const entries = [];
    for (let start = 0, end; (end = bytes.indexOf('\n', start)) >= 0; start = end + 1) {
      if (end > start) entries.push({ position: after + end + 1, text: bytes.toString('utf8', start, end) });
    }
    return entries;
  }

  removeLog(log: string): Promise<void> {
    return rm(this.logPath(log), { force: true });
  }

  async ping(): Promise<void> {}

  async close(): Promise<void> {}

  private pathOf(key: string): string {
    return join(this.location, `${key}.json`);
  }

  private logPath(log: string): string {
    return join(this.location, 'events', `${log}.jsonl`);
  }

  private draftFor(key: string): string {
    mkdirSync(dirname(this.pathOf(key)), { recursive: true });
    return `${this.pathOf(key)}.${randomUUID()}.draft`;
  }
}
