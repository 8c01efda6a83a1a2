import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createContext, Script } from 'node:vm';
import variant from '@jitl/quickjs-wasmfile-release-sync';
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSHandle,
  type QuickJSSyncVariant,
  type QuickJSWASMModule,
  Scope,
} from 'quickjs-emscripten-core';
import { transform } from 'sucrase';
import { z } from 'zod';
import { CandidateError } from '../errors.js';
import { checkSourceSize, LIMITS, runSeconds } from '../limits.js';
import { totalWidth } from '../ports.js';
import { driverInput, driverOutput, type Model } from './model.js';
import { typeErrors } from './typecheck.js';
import { driverFor, PRELUDE } from './typescript-driver.js';

// QuickJS is pinned at 0.31: 0.32 is faster, but gets BigInt.asUintN and comparisons of negative numbers wrong.
const WASM_PAGE = 65_536;

/** A model in TypeScript, run by QuickJS inside WebAssembly, where it has no way to reach the host. */
export function typescriptModel(source: string): Model {
  const script = transpile(source);
  return {
    source,
    timing: 'free',
    typeErrors: (ports) => typeErrors(source, ports),
    async run(wiring, stimulus, withStates = false) {
      const job = driverInput(wiring, stimulus, withStates);
      const outputs = job.outputs.map(({ name }) => name);
      const seconds = runSeconds(stimulus.steps.length, totalWidth(wiring.ports));
      const output = await inQuickJs(seconds, (context, scope) => {
        const unwrap = (result: ReturnType<QuickJSContext['evalCode']>): QuickJSHandle => {
          if (result.error)
            throw new CandidateError('model', describeThrown(context.dump(scope.manage(result.error)), source));
          return scope.manage(result.value);
        };
        unwrap(context.evalCode(PRELUDE, 'prelude', { type: 'global' }));
        unwrap(context.evalCode(script, 'model.ts', { type: 'global' }));
        const driver = unwrap(context.evalCode(driverFor(job.inputs, outputs), 'driver', { type: 'global' }));
        return context.getString(
          unwrap(context.callFunction(driver, context.undefined, scope.manage(context.newString(JSON.stringify(job))))),
        );
      });
      return driverOutput(output, wiring, stimulus);
    },
  };
}

/** Sucrase keeps each statement on its line, so errors point into the source. */
function transpile(source: string): string {
  checkSourceSize('model', source);
  let code: string;
  try {
    code = transform(source, { transforms: ['typescript', 'imports'], disableESTransforms: true }).code;
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number } };
    throw new CandidateError(
      'model',
      locate(`Syntax error: ${message.replace(/ \(\d+:\d+\)$/, '')}`, loc?.line, source),
    );
  }
  return code;
}

const Thrown = z.object({ name: z.string(), message: z.string(), stack: z.string().catch('') });

function describeThrown(thrown: unknown, source: string): string {
  const { data } = Thrown.safeParse(thrown);
  if (thrown === null || data?.message === 'out of memory')
    return `The model used more than ${LIMITS.modelMemoryBytes >> 20} MiB of memory.`;
  if (!data) return `The model threw ${String(thrown).slice(0, 300)}`;
  const message = /'require' is not defined/.test(data.message)
    ? 'A model may import nothing.'
    : `${data.name}: ${data.message.slice(0, 500)}`;
  // QuickJS gives no line for a function that is all on one, so that is found by the function's name.
  const lines = [...data.stack.matchAll(/at (\S+) \(model\.ts(?::(\d+))?/g)].map(
    ([, name = '', line]) => Number(line) || lineOfDefinition(name, source),
  );
  return locate(message, lines.find(Boolean), source);
}

function lineOfDefinition(name: string, source: string): number {
  const definition = /^\w+$/.test(name) && new RegExp(String.raw`(?<![\w.])${name}\s*(\([^)]*\)\s*[:{]|=[^=])`);
  return definition ? source.split('\n').findIndex((line) => definition.test(line)) + 1 : 0;
}

function locate(message: string, line: number | undefined, source: string): string {
  return line
    ? `model.ts:${line}: ${message}\n    ${source.split('\n')[line - 1]?.trim().slice(0, 200) ?? ''}`
    : message;
}

let compiled: Promise<WebAssembly.Module> | undefined;
let engine: Promise<QuickJSWASMModule> | undefined;

function startEngine(): Promise<QuickJSWASMModule> {
  const path = createRequire(import.meta.url).resolve('@jitl/quickjs-wasmfile-release-sync/wasm');
  const wasmModule = () => (compiled ??= WebAssembly.compile(readFileSync(path)));
  const wasmMemory = new WebAssembly.Memory({ initial: 256, maximum: LIMITS.modelMemoryBytes / WASM_PAGE });
  // The package's types describe its CommonJS build, whose default export is nested.
  return newQuickJSWASMModuleFromVariant(
    newVariant(variant as unknown as QuickJSSyncVariant, { wasmModule, wasmMemory }),
  );
}

const timed = { script: new Script('work()'), globals: createContext({}) };

async function inQuickJs(seconds: number, work: (context: QuickJSContext, scope: Scope) => string): Promise<string> {
  let mine: typeof engine;
  let quickJs: QuickJSWASMModule;
  do quickJs = await (mine = engine ??= startEngine());
  while (mine !== engine);

  const scope = new Scope();
  const runtime = scope.manage(quickJs.newRuntime({ maxStackSizeBytes: 256 * 1024 }));
  const context = scope.manage(runtime.newContext());
  timed.globals.work = () => work(context, scope);
  try {
    // QuickJS's own interrupt is not polled inside a regular expression or a huge power; V8's watchdog stops those too.
    // It counts wall time, so it allows for a busy machine.
    const output = timed.script.runInContext(timed.globals, { timeout: seconds * 2000 }) as string;
    scope.dispose();
    return output;
  } catch (error) {
    // After a fault the engine's heap may be full or half-written, so it is dropped whole.
    engine = undefined;
    if (error instanceof CandidateError) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT')
      throw new CandidateError('model', `The model ran out of memory or stack (${message}).`);
    throw new CandidateError(
      'model',
      `The model did not finish in ${seconds * 2} s. Look for a loop that never ends.`,
      true,
    );
  }
}
