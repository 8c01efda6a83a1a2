import type { Limits, Price, Spend, Usage } from './records.js';

export function sumUsage(parts: Usage[]): Usage {
  const sum = (name: keyof Usage): number => parts.reduce((total, part) => total + part[name], 0);
  return {
    replies: sum('replies'),
    input_tokens: sum('input_tokens'),
    output_tokens: sum('output_tokens'),
    cached_tokens: sum('cached_tokens'),
    reasoning_tokens: sum('reasoning_tokens'),
  };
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
