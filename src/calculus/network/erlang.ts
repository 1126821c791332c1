/** The sum of independent exponentials with mean one: Rizk and Fidler 2012, Lemma 1, for any number of them. */
import { leastWhere } from '../search.js';

export interface Erlang {
  /** The x at which P(sum > x) + weight E max(0, sum - x) falls to `epsilon`. */
  level(epsilon: number, weight?: number): number;
}

export function erlang(count: number): Erlang {
  let logFactorial = 0;
  for (let i = 2; i < count; i++) logFactorial += Math.log(i);
  /** The tail is a sum of Poisson probabilities below `count`, and the mean excess is the same with weights. */
  const excess = (x: number, weight: number): number => {
    if (x < count - 1) return 1;
    let [term, sum] = [Math.exp((count - 1) * Math.log(x) - x - logFactorial), 0];
    for (let j = count - 1; j >= 0 && term > sum * 1e-17; term *= j-- / x) sum += term * (1 + weight * (count - j));
    return sum;
  };
  return { level: (epsilon, weight = 0) => (count === 0 ? 0 : leastWhere((x) => excess(x, weight) <= epsilon, count)) };
}
