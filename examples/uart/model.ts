export class Model {
  /** The level of tx in each cycle that is left of the frame. */
  private levels: bigint[] = [];

  posedge(i: Inputs): void {
    if (this.levels.length > 0) this.levels.shift();
    else if (i.valid) {
      const frame = (1n << 9n) | (i.data << 1n);
      this.levels = Array.from({ length: 40 }, (_, cycle) => (frame >> BigInt(cycle >> 2)) & 1n);
    }
  }

  outputs(i: Inputs): Outputs {
    if (!i.rst_n) this.levels = [];
    return { ready: this.levels.length === 0, tx: this.levels[0] ?? 1n };
  }
}
