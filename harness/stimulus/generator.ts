import { LIMITS } from '../limits.js';
import { type Field, fieldsOf, setField, totalWidth, type Wiring } from '../ports.js';
import type { Beat } from './beats.js';
import { Random } from './random.js';
import { type Habit, Habits } from './values.js';

/** How many beats at the start of a stimulus hold the resets. */
export const RESET_BEATS = 2;
const SCREEN_BEATS = 160;
const NARROW_BITS = 128;
const MAX_EXHAUSTIVE_BITS = 16;

/** Writes stimulus for one interface, from one seed. */
export class Generator {
  readonly random: Random;
  /** The inputs that are neither clock nor reset. */
  readonly data: Field[];
  private readonly resets: { field: Field; active: bigint }[];
  private readonly habits: Map<Field, Habits>;
  private packed = 0n;

  constructor(
    readonly wiring: Wiring,
    private readonly constants: bigint[],
    seed: string,
  ) {
    this.random = new Random(seed);
    const inputs = fieldsOf(wiring.ports, 'input').filter(({ name }) => !wiring.clocks.includes(name));
    this.resets = inputs.flatMap((field) =>
      wiring.resets.filter(({ name }) => name === field.name).map(({ active }) => ({ field, active: BigInt(active) })),
    );
    this.data = inputs.filter((field) => !this.resets.some((reset) => reset.field === field));
    this.habits = new Map(this.data.map((field) => [field, new Habits(field, this.data, constants, this.random)]));
  }

  get clocked(): boolean {
    return this.wiring.clocks.length > 0;
  }

  /** The share of the usual beats that a run gets. A step of a wide design costs more, and compares more bits. */
  get scale(): number {
    return Math.max(0.2, Math.min(1, NARROW_BITS / totalWidth(this.wiring.ports)));
  }

  /** `count`, or as many beats as fit in one trace of these ports. */
  fit(count: number, stepsPerBeat = 3 + 2 * this.wiring.clocks.length): number {
    return Math.min(count, Math.max(8, Math.floor(LIMITS.traceBits / totalWidth(this.wiring.ports) / stepsPerBeat)));
  }

  /** The short stimulus that every candidate gets. */
  screen(): Beat[] {
    if (!this.clocked) return [...this.exhaustive(8), ...this.traffic(this.fit(SCREEN_BEATS), 8)];
    // Phases shrink with the whole, so that there are as many of them.
    return this.traffic(this.fit(SCREEN_BEATS - this.deferredBeats), Math.max(6, Math.round(24 * this.scale)));
  }

  /** The part of the screen that a wide clocked design gets in the deep pass instead, where only one candidate pays for it. */
  get deferredBeats(): number {
    return this.clocked ? Math.floor(SCREEN_BEATS * (1 - Math.max(this.scale, 0.3))) : 0;
  }

  /** Every input value in random order, if there is no clock and there are few enough. */
  exhaustive(maxBits = MAX_EXHAUSTIVE_BITS): Beat[] {
    const bits = totalWidth(fieldsOf(this.wiring.ports, 'input'));
    if (this.clocked || bits > maxBits || this.fit(2 ** bits, 1) < 2 ** bits) return [];
    return this.random.shuffle(Array.from({ length: 2 ** bits }, (_, value) => ({ data: BigInt(value) })));
  }

  /** A reset, then phases of up to `longest` beats with resets among them. */
  traffic(count: number, longest: number): Beat[] {
    const beats = this.reset();
    for (let phase = 0; beats.length < count; phase++) {
      const length = Math.min(count - beats.length, 3 + this.random.below(this.random.pick([longest / 3, longest])));
      const body = this.phase(length);
      // Every kind of disturbance comes in turn, so that even a short stimulus has them all.
      if (this.resets.length > 0 && phase > 0) this.disturb(body, phase % 8);
      beats.push(...body);
    }
    return beats;
  }

  reset(): Beat[] {
    if (this.resets.length === 0) return [];
    return Array.from({ length: RESET_BEATS }, () => ({
      data: this.withResets(this.draw(this.choose((habits) => habits.uniform)), true),
    }));
  }

  /** Beats in which each input keeps one habit, and no reset acts. */
  phase(length: number, pick?: (habits: Habits) => Habit): Beat[] {
    const { random } = this;
    const plain = random.chance(0.2);
    const habits = this.choose(pick ?? ((options) => (plain ? options.uniform : options.any())));
    const restless = this.clocked && !pick && random.chance(0.3);
    const rates = this.wiring.clocks.map(() => random.pick([0.1, 0.5, 0.5, 1, 1]));

    return Array.from({ length }, () => {
      const beat: Beat = { data: this.draw(habits) };
      if (restless && random.chance(0.2)) beat.blip = this.draw(habits);
      if (restless) beat.late = this.draw(habits);
      if (rates.length > 1 && !pick)
        beat.pulses = rates.reduce((mask, rate, index) => (random.chance(rate) ? mask | (1 << (index % 30)) : mask), 0);
      return beat;
    });
  }

  /** For each constant, the inputs with every vector set to it, and the control bits first high and then random. */
  namedValues(): bigint[] {
    const vectors = this.data.filter(({ width }) => width > 1);
    const fitting = this.constants.filter((value) => vectors.some(({ mask }) => value <= mask));
    const settings: ((habits: Habits) => Habit)[] =
      vectors.length < this.data.length ? [() => () => 1n, ({ uniform }) => uniform] : [() => () => 0n];
    return settings.flatMap((pick) =>
      this.random
        .shuffle(fitting)
        .map((value) =>
          vectors.reduce((packed, field) => setField(packed, field, value), this.draw(this.choose(pick))),
        ),
    );
  }

  /** Input values worth holding for a long time: each setting of the control bits, if there are few. */
  holds(): bigint[] {
    const bits = this.data.filter(({ width }) => width === 1);
    const settings = bits.length <= 4 ? Array.from({ length: 2 ** bits.length }, (_, setting) => setting) : [0, -1];
    while (bits.length > 4 && settings.length < 16) settings.push(this.random.below(2 ** 30));
    return settings.map((setting) =>
      bits.reduce(
        (packed, field, index) => setField(packed, field, BigInt((setting >> (index % 30)) & 1)),
        this.draw(this.choose((habits) => habits.uniform)),
      ),
    );
  }

  withResets(packed: bigint, asserted: boolean, resets = this.resets): bigint {
    return resets.reduce(
      (result, { field, active }) => setField(result, field, asserted ? active : active ^ 1n),
      packed,
    );
  }

  private disturb(beats: Beat[], kind: number): void {
    const { random } = this;
    const resets = random.chance(0.6) ? this.resets : [random.pick(this.resets)];
    const assert = (packed: bigint): bigint => this.withResets(packed, true, resets);
    const [first] = beats;
    if (!first) return;

    if (kind === 1 || kind === 5) Object.assign(first, { data: assert(first.data), pulses: undefined });
    else if (kind === 2) first.blip = assert(first.data);
    else if (kind === 3) first.late = assert(first.data);
    else if (kind === 6) {
      // If the guess of name or polarity is wrong, the design lives in these beats.
      const share = random.pick([0.3, 0.5, 1]);
      for (const beat of beats.slice(0, 16).filter(() => random.chance(share))) {
        beat.data = assert(beat.data);
        if (beat.late !== undefined && random.chance(share)) beat.late = assert(beat.late);
      }
    }
  }

  private choose(pick: (habits: Habits) => Habit): [Field, Habit][] {
    return this.random.shuffle([...this.habits].map(([field, habits]) => [field, pick(habits)]));
  }

  private draw(habits: [Field, Habit][]): bigint {
    for (const [field, habit] of habits) this.packed = setField(this.packed, field, habit(this.packed));
    return this.withResets(this.packed, false);
  }
}
