import type { Command } from 'commander';
import { cocotbHome, hasCocotb } from '../../benchmarks/scoring/cocotb.js';
import { bubblewrapWorks } from '../../harness/bubblewrap.js';
import { findOnPath, installCommand, type Tool, toolVersion, versionOf } from '../../harness/tools.js';
import { findServer, type Server } from '../../runtime/binaries.js';
import { withExample } from '../options.js';
import { print, printJson, table } from '../terminal.js';

const ALWAYS = 'every run';
const USES: [Tool, string][] = [
  ['iverilog', ALWAYS],
  ['vvp', ALWAYS],
  ['bwrap', 'stronger containment'],
  ['cc', 'faster simulation'],
  ['python3', 'Python models'],
  ['verilator', 'sign-off'],
  ['yosys', 'sign-off'],
  ['g++', 'sign-off'],
  ['git', 'suite get'],
];

export function register(program: Command): void {
  withExample(
    program
      .command('doctor')
      .description('list each tool with its version, or how to get it')
      .option('--json', 'print it as JSON'),
    'lockstep doctor',
  ).action(async ({ json }: { json?: boolean }) => {
    const tool = async ([name, use]: [Tool, string]) => {
      const blocked =
        name === 'bwrap' && findOnPath(name) && !bubblewrapWorks()
          ? ' (not in use: switched off, or namespaces are forbidden)'
          : '';
      return [
        name,
        (await toolVersion(name)) ?? 'missing',
        use,
        (findOnPath(name) ?? installCommand([name])) + blocked,
      ];
    };
    const server = async (name: Server, use: string, fix: string) => {
      const path = findServer(name);
      return [name, (path && (await versionOf(path))) ?? 'missing', use, path ?? fix];
    };
    const cocotb = async () => {
      const version = hasCocotb() && (await versionOf(`${cocotbHome()}/bin/cocotb-config`));
      return ['cocotb', version || 'missing', 'CVDP', version ? cocotbHome() : 'lockstep setup cocotb'];
    };
    const rows = await Promise.all([
      Promise.resolve(['node', process.versions.node, ALWAYS, process.execPath]),
      server('temporal', ALWAYS, 'lockstep setup'),
      ...USES.map(tool),
      server('nats-server', 'a local cluster', 'lockstep setup nats'),
      cocotb(),
    ]);
    if (json) printJson(rows.map(([tool, version, neededFor, where]) => ({ tool, version, neededFor, where })));
    else print(table(rows, ['tool', 'version', 'needed for', 'where it is, or how to get it']));
    process.exitCode = rows.some(([, version, use]) => version === 'missing' && use === ALWAYS) ? 2 : 0;
  });
}
