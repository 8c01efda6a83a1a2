import { join } from 'node:path';
import { withSandbox } from './sandbox.js';
import { requireTool } from './tools.js';

/** A command that compiles into `out.vvp`, with the files that it reads. */
export interface CompileJob {
  command: string[];
  files: Record<string, string>;
  /** The libraries that it opens, if it is the same command for every design. */
  plugins?: string[];
}
type Compiler = (files: Record<string, string>, top: string) => CompileJob;

/** The usual way: a driver starts a shell, which pipes the preprocessor into `ivl`, the compiler proper. */
export const throughDriver: Compiler = (files, top) => ({
  command: [requireTool('iverilog'), '-g2012', '-o', 'out.vvp', '-s', top, ...Object.keys(files)],
  files,
});

const NEEDS_PREPROCESSOR = /`(?!timescale\b|default_nettype\b|resetall\b)|\/[/*]|\r/;
const ONE_LINE_DEFINE = /^[ \t]*`define \w+[\w' \t]*$/gm;
let direct: ReturnType<typeof probe> | undefined;
const probed = () => (direct ??= probe().catch(() => undefined));

/** The libraries that hold Icarus's system tasks, which every simulation opens. */
export const vpiModules = async (): Promise<string[]> => (await probed())?.modules ?? [];

/** Text that we have preprocessed goes straight to `ivl`. One process in place of four halves the cost of a small design. */
export async function compileJob(files: Record<string, string>, top: string): Promise<CompileJob> {
  // A definition that nothing uses can go. A use would still hold a backtick.
  const bare = Object.entries(files).map(([name, text]) => [name, text.replace(ONE_LINE_DEFINE, '')] as const);
  const isPlain = /^\w+$/.test(top) && !bare.some(([, text]) => NEEDS_PREPROCESSOR.test(text));
  const compiler = isPlain && (await probed())?.compiler;
  return compiler ? compiler(Object.fromEntries(bare), top) : throughDriver(files, top);
}

const SAMPLE = {
  'a.sv':
    '`timescale 1ns/1ps\nmodule a;\n  b b();\n  initial #1 $display($clog2(5), $countones(5), $sqrt(2));\nendmodule',
  'b.sv': '\nmodule b;\n  logic y;\n  always_comb y = 1;\nendmodule',
};

/** How `ivl` is called is no promise of Icarus, so the driver's own settings are copied, and must give its very output. */
async function probe(): Promise<{ compiler: Compiler; modules: string[] } | undefined> {
  const usual = await trial(throughDriver(SAMPLE, 'a'), { IVERILOG_ICONFIG: 'kept.conf' });
  const base = /^basedir:(.+)/m.exec(usual.settings)?.[1];
  if (!base || !usual.vvp) return undefined;

  const settings = usual.settings.replace(/^(?:root|ivlpp):.*\n/gm, '');
  const modules = settings.match(/(?<=^module:)\/.+/gm) ?? [];
  const compiler: Compiler = (files, top) => ({
    plugins: [...modules, join(base, 'vvp.tgt')],
    command: [join(base, 'ivl'), '-Civl.conf', `-C${join(base, 'vvp.conf')}`, '--', 'all.sv'],
    files: {
      'ivl.conf': `root:${top}\n${settings}`,
      'all.sv': Object.entries(files)
        .map(([name, text]) => `\`line 1 "${name}" 0\n${text}\n`)
        .join(''),
    },
  });
  return (await trial(compiler(SAMPLE, 'a'))).vvp === usual.vvp ? { compiler, modules } : undefined;
}

const trial = ({ command, files, plugins }: CompileJob, env?: Record<string, string>) =>
  withSandbox(async (sandbox) => {
    for (const [name, text] of Object.entries(files)) sandbox.write(name, text);
    await sandbox.run(command, { seconds: 5, env, plugins });
    // Labels are made from addresses, and the stream's own name is listed among the sources.
    const vvp = sandbox.read('out.vvp').replace(/0x[\da-f]+|"(?:-|all\.sv)"/g, '');
    return { vvp, settings: sandbox.read('kept.conf') };
  });
