import type { Limits, Price, Spend, Usage } from './records.js';

const NOTHING: Usage = { replies: 0, input_tokens: 0, output_tokens: 0, cached_tokens: 0, reasoning_tokens: 0 };

export function sumUsage(parts: Usage[]): Usage {
  const total = { ...NOTHING };
  for (const part of parts) for (const name of Object.keys(NOTHING) as (keyof Usage)[]) total[name] += part[name];
  return total;
}

export const sumSpend = (parts: Spend[]): Spend => ({
  design: sumUsage(parts.map(({ design }) => design)),
  model: sumUsage(parts.map(({ model }) => model)),
});

export const tokensOf = ({ design, model }: Spend): number =>
  design.input_tokens + design.output_tokens + model.input_tokens + model.output_tokens;

/** In the currency of the prices that the user gave, if any. */
export function costOf(spend: Spend, prices: Limits['prices']): number | undefined {
  const cost = (usage: Usage, { input, output, cached = input }: Price): number =>
    ((usage.input_tokens - usage.cached_tokens) * input + usage.cached_tokens * cached + usage.output_tokens * output) /
    1e6;
  return prices && cost(spend.design, prices.design) + cost(spend.model, prices.model);
}
