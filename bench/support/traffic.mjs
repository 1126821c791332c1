// The synthetic traffic of the forecast benchmarks. The tests run smaller versions on the same cases.

/** `models` is src/simulation/traffic, built or not. Rates and peaks are in bytes a slot. */
export function steadyCases({ exponentialTraffic, onOffTraffic, paretoTraffic, poissonTraffic }) {
  const poisson = (random) => poissonTraffic(random, 12, 500);
  return [
    { name: 'exponential, load 0.5', traffic: (random) => exponentialTraffic(random, 5000), rate: 1e4, peak: 1e5 },
    { name: 'exponential, load 0.8', traffic: (random) => exponentialTraffic(random, 8000), rate: 1e4, peak: 16e4 },
    { name: 'capped Pareto', traffic: (random) => paretoTraffic(random, 1000, 1, 55_000), rate: 1e4, peak: 55_000 },
    { name: 'Poisson packets, peak 10 x rate', traffic: poisson, rate: 1e4, peak: 1e5 },
    { name: 'Poisson packets, peak 100 x rate', traffic: poisson, rate: 1e4, peak: 1e6 },
    {
      name: 'on-off',
      traffic: (random) => onOffTraffic(random, 0.9, 0.9, exponentialTraffic(random, 1e4, 4e4)),
      rate: 1e4,
      peak: 4e4,
    },
  ];
}

/** Traffic that no certified model fits. */
export function hardCases({ exponentialTraffic, onOffTraffic, paretoTraffic }) {
  return {
    'regime shifts'(random) {
      let [mean, slotsLeft] = [0, 0];
      return () => {
        if (slotsLeft-- <= 0) [mean, slotsLeft] = [Math.exp(0.6 * random.normal()), random.exponential(5000)];
        return random.exponential(mean);
      };
    },
    'heavy-tailed slots': (random) => paretoTraffic(random, 1, 1.3, 2000),
    'heavy-tailed bursts'(random) {
      const senders = Array.from({ length: 8 }, () => ({ isOn: false, slotsLeft: 50 * random.uniform() }));
      return () => {
        for (const sender of senders) {
          if (--sender.slotsLeft > 0) continue;
          sender.isOn = !sender.isOn;
          sender.slotsLeft = random.pareto(sender.isOn ? 3 : 12, 1.4);
        }
        return senders.filter(({ isOn }) => isOn).length;
      };
    },
    'video frames'(random) {
      let [slot, scene] = [0, 0];
      return () => {
        if (++slot % 4 !== 0) return 0;
        scene = 0.995 * scene + 0.04 * random.normal();
        return Math.exp(scene + 0.2 * random.normal()) * (slot % 48 === 0 ? 6 : 1);
      };
    },
    'long idle periods': (random) => onOffTraffic(random, 1 - 1 / 1500, 1 - 1 / 4000, exponentialTraffic(random, 1)),
  };
}

/** The load in a given second: 0.5 until `startSeconds`, then rising evenly to 0.95. */
export const rampLoad = (second, startSeconds, rampSeconds) =>
  0.5 + 0.45 * Math.min(1, Math.max(0, second - startSeconds) / rampSeconds);
