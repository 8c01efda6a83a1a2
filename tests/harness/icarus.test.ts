import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { castCacheEnvironment } from '../../harness/cast-cache.js';
import { compileJob, throughDriver } from '../../harness/ivl.js';
import { withSandbox } from '../../harness/sandbox.js';
import { lockstep } from '../support/cli.js';
import { EXAMPLES, folderWith } from '../support/files.js';

const top = (body) => `\nmodule top(input a, output y);\n${body}\nendmodule`;
const helper = '`timescale 1ns/1ps\nmodule helper(input a, output y); assign #1 y = ~a; endmodule';

describe('compiling without the driver', () => {
  const outputOf = ({ command, files, plugins }) =>
    withSandbox(async (sandbox) => {
      for (const [name, text] of Object.entries(files)) sandbox.write(name, text);
      const finished = await sandbox.run(command, { seconds: 20, plugins });
      return { ...finished, vvp: sandbox.read('out.vvp').replace(/0x[\da-f]+|"(?:-|all\.sv)"/g, '') };
    });

  it.each([
    ['a timescale from an earlier file', top('helper h(a, y); initial #3 $display($time);'), 'ok'],
    ['a warning', top('wire [3:0] w; helper h(w, y);'), 'ok'],
    ['a definition that nothing uses', `\`define OK 12${top('assign y = a;')}`, 'ok'],
    ['a syntax error', top('assign y = ;'), 'failed'],
    ['an unknown name', `\`default_nettype none${top('assign y = b;')}`, 'failed'],
    ['an open string', top('initial $display("a);'), 'failed'],
  ])('gives the same program and messages for %s', async (_, text, outcome) => {
    const files = { 'helper.sv': helper, 'design.sv': text };
    const job = await compileJob(files, 'top');
    expect(job.command[0]).toMatch(/\/ivl$/);
    expect(await outputOf(job)).toEqual({ ...(await outputOf(throughDriver(files, 'top'))), outcome });
  });

  it.each([
    ['a macro in use', `\`define ONE 1${top('assign y = `ONE;')}`],
    ['a definition over two lines', `\`define TWO 1 + \\\n1${top('assign y = a;')}`],
    ['a comment', top('assign y = a; // `x')],
  ])('leaves %s to the driver', async (_, text) => {
    const files = { 'design.sv': text };
    expect(await compileJob(files, 'top')).toEqual(throughDriver(files, 'top'));
  });
});

describe('a fork server', () => {
  const run = (sandbox, script, options = {}) => {
    sandbox.write('job.sh', script);
    return sandbox.run(['/bin/sh', 'job.sh'], { seconds: 1, plugins: [], ...options });
  };

  it.each([
    ['both streams', 'echo out; echo error >&2', 'ok'],
    ['a failure', 'echo why; exit 3', 'failed'],
    ['a crash', 'kill -SEGV $$', 'failed'],
    ['an endless loop', 'while :; do :; done', 'timeout'],
    ['endless output', 'exec yes >big', 'too-much-output'],
    ['its limits, input and descriptors', 'ulimit -a; ulimit -H -a; cat; ls /dev/fd/', 'ok'],
  ])('ends as a plain run does, with %s', (_, script, outcome) =>
    withSandbox(async (sandbox) => {
      const seconds = outcome === 'too-much-output' ? 20 : 1;
      const plain = await run(sandbox, script, { seconds, plugins: undefined });
      expect(await run(sandbox, script, { seconds })).toEqual({ ...plain, outcome });
      expect(await run(sandbox, 'echo next')).toEqual({ outcome: 'ok', log: 'next\n' });
    }),
  );

  it('is the parent of each run on Linux, and its death is no verdict on the run', () =>
    withSandbox(async (sandbox) => {
      const { outcome } = await run(sandbox, 'grep -q job.sh /proc/$PPID/cmdline');
      expect(outcome).toBe(process.platform === 'linux' ? 'ok' : 'failed');
      await expect(run(sandbox, 'kill -9 $PPID')).rejects.toThrow(/ended while/);
      expect((await run(sandbox, 'true')).outcome).toBe('ok');
    }));
});

describe('the preloaded libraries', () => {
  it('answer the casts of vvp, on Linux', async () => {
    const env = { ...(await castCacheEnvironment()), LD_DEBUG: 'bindings', LD_BIND_NOW: '1' };
    const { log } = await withSandbox((sandbox) => sandbox.run(['vvp', '-V'], { seconds: 20, env }));
    expect(/binding file \S*vvp .* to \S*casts-\w+\.so .*__dynamic_cast/.test(log)).toBe(process.platform === 'linux');
  });

  it('change no result, and are done without if they are damaged or cannot be stored', async () => {
    const dir = folderWith({ file: '' });
    const verify = async (env) => {
      const args = ['verify', 'uart_tx_buggy.sv', 'model.ts', '--json'];
      return JSON.parse((await lockstep(join(EXAMPLES, 'uart'), args, { LOCKSTEP_CACHE_DIR: dir, ...env })).stdout);
    };
    const plain = await verify({ LOCKSTEP_PRELOAD: 'off' });
    expect(plain.status).toBe('mismatch');
    expect(await verify()).toEqual(plain);

    for (const name of readdirSync(dir, { recursive: true }).filter((name) => name.endsWith('.so')))
      writeFileSync(join(dir, name), 'not a library');
    expect(await verify()).toEqual(plain);
    expect(await verify({ LOCKSTEP_CACHE_DIR: join(dir, 'file') })).toEqual(plain);
  });
});
