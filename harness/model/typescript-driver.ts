/** Runs inside QuickJS before the model: a harmless console, and nothing that differs from run to run. */
export const PRELUDE = `
globalThis.exports = {};
globalThis.console = Object.fromEntries(
  ['log', 'info', 'warn', 'error', 'debug', 'trace', 'table', 'dir', 'assert'].map((name) => [name, () => {}]));
Math.random = () => { throw new Error('Math.random is not available: a model must be deterministic.'); };
delete globalThis.Date;
`;

const each = (names: string[], code: (key: string, at: number) => string, glue = '\n'): string =>
  names.map((name, at) => code(JSON.stringify(name), at)).join(glue);

const inputsOf = (inputs: string[]): string => `{ ${each(inputs, (key, at) => `${key}: row[${at}]`, ', ')} }`;

const readOutput = (key: string, at: number): string => `value = outputs[${key}];
    if (value !== last${at}) {
      bits${at} = bitsOf(value, ports[${at}], outputs);
      last${at} = value === undefined || typeof value === 'object' ? NaN : value;
    }`;

/**
 * Runs inside QuickJS after the model, on the result of driverInput. It gives the trace and then the states.
 * QuickJS only interprets, and a loop over the ports would cost more than most models do, so each port gets its own code.
 */
export const driverFor = (inputs: string[], outputs: string[]): string => `(text) => {
  const job = JSON.parse(text);
  const Class = typeof Model === 'function' ? Model : exports.Model ?? exports.default;
  if (typeof Class !== 'function') throw new Error('The source must define "export class Model".');
  const model = new Class();
  if (typeof model.outputs !== 'function') throw new Error('Model has no outputs(i) method.');

  const ports = job.outputs.map(({ name, width }) => ({ name, width, mask: (1n << BigInt(width)) - 1n, texts: [] }));

  const binary = (value, { name, width, mask }) => {
    if (typeof value !== 'bigint' && typeof value !== 'boolean' && !Number.isInteger(value)) {
      const shown = typeof value === 'number' || value === null ? String(value) : 'of type ' + typeof value;
      throw new Error('The output "' + name + '" is ' + shown + '. Give a bigint, an integer, a boolean, undefined or { value, care }.');
    }
    const masked = BigInt(value) & mask;
    return (width <= 52 ? Number(masked) : masked).toString(2).padStart(width, '0');
  };
  const encode = (value, port) => {
    if (value === undefined) return '-'.repeat(port.width);
    if (typeof value !== 'object' || value === null || !('value' in value)) return binary(value, port);
    const bits = encode(value.value, port);
    const care = binary(value.care, port);
    let masked = '';
    for (let bit = 0; bit < port.width; bit++) masked += care[bit] === '1' ? bits[bit] : '-';
    return masked;
  };
  const bitsOf = (value, port, outputs) => {
    if (value === undefined && !(port.name in outputs)) {
      throw new Error('outputs() gave no key "' + port.name + '". Return every output, as undefined where it is unspecified.');
    }
    // Printing bigints is slow, so small ones are looked up.
    const index = typeof value === 'bigint' ? Number(value) : typeof value === 'boolean' ? +value : -1;
    return index >= 0 && index < 256 ? (port.texts[index] ??= binary(value, port)) : encode(value, port);
  };
  const stateText = () => {
    const fields = Object.values(model);
    for (let at = 0; at < fields.length; at++) {
      const field = fields[at];
      if (typeof field !== 'object' || field === null) continue;
      const parts = Array.isArray(field) || ArrayBuffer.isView(field) ? field : Object.values(field);
      fields[at] = parts.length > 16 ? parts.length : parts.join();
    }
    const state = fields.join('|');
    return state.length > 2000 || state.includes('\\n') ? state.replaceAll('\\n', ' ').slice(0, 2000) : state;
  };

  const { rows, order, edges, beatEnds, clocks } = job;
  const small = [];
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    let value;
    ${each(inputs, (_, at) => `value = row[${at}]; row[${at}] = typeof value === 'number' && value < 256 ? (small[value] ??= BigInt(value)) : BigInt(value);`)}
  }

  const lines = [];
  const states = [];
  // NaN equals nothing, so an output after it is always read anew.
  ${each(outputs, (_, at) => `let last${at} = NaN, bits${at};`)}
  for (let step = 0, count = order.length, beatEnd = beatEnds[0]; step < count; step++) {
    const row = rows[order[step]];
    const edge = edges[step];
    if (edge > 0) model.posedge?.(${inputsOf(inputs)}, clocks[edge - 1]);
    else if (edge < 0) model.negedge?.(${inputsOf(inputs)}, clocks[-edge - 1]);

    const outputs = model.outputs(${inputsOf(inputs)});
    if (typeof outputs !== 'object' || outputs === null) throw new Error('outputs() must return an object with a key for each output.');
    let value;
    ${each(outputs, readOutput)}
    lines[step] = ${outputs.length > 0 ? each(outputs, (_, at) => `bits${at}`, ' + ') : "''"};
    while (beatEnd === step) beatEnd = beatEnds[states.push(stateText())];
  }
  return lines.concat(states).join('\\n');
}`;
