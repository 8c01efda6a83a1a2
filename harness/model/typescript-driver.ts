/** Runs inside QuickJS before the model: a harmless console, and nothing that differs from run to run. */
export const PRELUDE = `
globalThis.exports = {};
globalThis.console = Object.fromEntries(
  ['log', 'info', 'warn', 'error', 'debug', 'trace', 'table', 'dir', 'assert'].map((name) => [name, () => {}]));
Math.random = () => { throw new Error('Math.random is not available: a model must be deterministic.'); };
delete globalThis.Date;
`;

/** Runs inside QuickJS after the model, on the result of driverInput. It gives the trace and then the states. */
export const driverFor = (inputs: string[]): string => `(text) => {
  const job = JSON.parse(text);
  const Class = typeof Model === 'function' ? Model : exports.Model ?? exports.default;
  if (typeof Class !== 'function') throw new Error('The source must define "export class Model".');
  const model = new Class();
  if (typeof model.outputs !== 'function') throw new Error('Model has no outputs(i) method.');

  // Making and printing bigints is most of the driver's cost, so small ones are looked up.
  const small = [];
  const toBigInt = (value) => (typeof value === 'number' && value < 256 ? (small[value] ??= BigInt(value)) : BigInt(value));
  const rows = job.rows.map((row) => row.map(toBigInt));
  const inputsOf = (row) => ({ ${inputs.map((name, index) => `${JSON.stringify(name)}: row[${index}]`).join(', ')} });
  const ports = job.outputs.map(({ name, width }) =>
    ({ name, width, mask: (1n << BigInt(width)) - 1n, texts: [], last: undefined, bits: '-'.repeat(width) }));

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
  const stateText = () => {
    const fields = Object.values(model);
    for (let at = 0; at < fields.length; at++) {
      const field = fields[at];
      if (typeof field !== 'object' || field === null) continue;
      const parts = Array.isArray(field) || ArrayBuffer.isView(field) ? field : Object.values(field);
      fields[at] = parts.length > 16 ? parts.length : parts.join();
    }
    return fields.join('|').replaceAll('\\n', ' ').slice(0, 2000);
  };

  const { order, edges, beatEnds, clocks } = job;
  const lines = [];
  const states = [];
  for (let step = 0; step < order.length; step++) {
    const row = rows[order[step]];
    const edge = edges[step];
    if (edge > 0) model.posedge?.(inputsOf(row), clocks[edge - 1]);
    else if (edge < 0) model.negedge?.(inputsOf(row), clocks[-edge - 1]);

    const outputs = model.outputs(inputsOf(row));
    if (typeof outputs !== 'object' || outputs === null) throw new Error('outputs() must return an object with a key for each output.');
    let line = '';
    for (let at = 0; at < ports.length; at++) {
      const port = ports[at];
      const value = outputs[port.name];
      if (value === undefined && !(port.name in outputs)) {
        throw new Error('outputs() gave no key "' + port.name + '". Return every output, as undefined where it is unspecified.');
      }
      if (value !== port.last || typeof value === 'object') {
        const index = typeof value === 'bigint' || typeof value === 'boolean' ? Number(value) : -1;
        port.bits = index >= 0 && index < 256 ? (port.texts[index] ??= binary(value, port)) : encode(value, port);
        port.last = value;
      }
      line += port.bits;
    }
    lines.push(line);
    while (beatEnds[states.length] === step) states.push(stateText());
  }
  return lines.concat(states).join('\\n');
}`;
