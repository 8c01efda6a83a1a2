import { type CheckResult, checkSources, loadPair, verify, type VerifyRequest } from './check.js';
import { loadDesign } from './design.js';
import { attempt, CandidateError } from './errors.js';
import { designAsModel } from './model/load.js';
import { runPair } from './pair.js';
import { fieldsOf } from './ports.js';
import { decodeBeats } from './stimulus/beats.js';
import type { Waveform } from './waveform.js';
import { inferWiring } from './wiring.js';

type Common = Omit<VerifyRequest, 'verilog' | 'model'>;

/** A short waveform on which two designs differ. The first is shown as `rtl`, the second as `model`. */
export async function separate({
  designs: [first, second],
  ...options
}: Common & { designs: [string, string] }): Promise<Waveform | undefined> {
  const result = await checkSources(async () => {
    const [design, other] = [await loadDesign(first, options), await loadDesign(second, options)];
    return { design, model: designAsModel(other), wiring: inferWiring(design.ports, [design, other], options) };
  }, options);
  return result.status === 'mismatch' ? result.waveform : undefined;
}

export interface AuditReport {
  status: 'agree' | 'mismatch' | 'inconclusive';
  /** Counted in replies: all of them, those whose model could be compared, and those that agree with the design. */
  models: { written: number; usable: number; agreeing: number };
  /** Where most of the usable models give one value and the design another. */
  findings: { message: string; votes: number; waveform: Waveform }[];
}

/** Checks a design against several models of its spec, believing only what most of them say. */
export async function audit({
  models,
  written,
  ...request
}: Common & { verilog: string; written: number; models: { source: string; votes: number }[] }): Promise<AuditReport> {
  const checked: { source: string; votes: number; result: CheckResult }[] = [];
  for (const model of models) checked.push({ ...model, result: await verify({ ...request, model: model.source }) });
  const usable = checked.filter(({ result }) => result.status === 'agree' || result.status === 'mismatch');
  const votesOf = (some: { votes: number }[]): number => some.reduce((sum, { votes }) => sum + votes, 0);
  // One model is no consensus, unless only one was asked for.
  const isMost = (votes: number): boolean => votes * 2 > votesOf(usable) && votes >= Math.min(2, written);

  const findings: AuditReport['findings'] = [];
  for (const { result } of usable) {
    if (result.status !== 'mismatch' || findings.some(({ waveform }) => waveform.port === result.waveform.port))
      continue;
    const { waveform, message, reproducer } = result;
    const expected = waveform.model.find(({ name }) => name === waveform.port)?.values ?? [];
    let votes = 0;
    for (const other of usable) {
      const value = await attempt(async () => {
        const pair = await loadPair({ ...request, model: other.source });
        const { start = 0, width = 0 } =
          fieldsOf(pair.wiring.ports, 'output').find(({ name }) => name === waveform.port) ?? {};
        const { trace } = (await runPair(pair, decodeBeats(reproducer))).model;
        return trace[waveform.firstStep + expected.length - 1]?.slice(start, start + width);
      });
      if (!(value instanceof CandidateError) && value === expected.at(-1)) votes += other.votes;
    }
    if (isMost(votes)) findings.push({ message, votes, waveform });
  }

  const agreeing = votesOf(usable.filter(({ result }) => result.status === 'agree'));
  const status = findings.length > 0 ? 'mismatch' : isMost(agreeing) ? 'agree' : 'inconclusive';
  return { status, models: { written, usable: votesOf(usable), agreeing }, findings };
}
