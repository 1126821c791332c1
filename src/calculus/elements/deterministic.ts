/** The min-plus operations on token buckets and rate-latency curves (Beck 2016, chapter 1), in bytes and slots. */

/** At most `burst + n rate` bytes in any n slots. */
export interface TokenBucket {
  readonly rate: number;
  readonly burst: number;
}

/** At least `rate (n - latency)` bytes in n slots. The latency need not be whole. */
export interface ServiceCurve {
  readonly rate: number;
  readonly latency: number;
}

/** Theorem 1.11. */
export function multiplex(buckets: readonly TokenBucket[]): TokenBucket {
  return buckets.reduce((a, b) => ({ rate: a.rate + b.rate, burst: a.burst + b.burst }), { rate: 0, burst: 0 });
}

/** Theorem 1.13, for other traffic of a lower rate than the server's. */
export function leftover(service: ServiceCurve, cross: TokenBucket): ServiceCurve {
  const rate = service.rate - cross.rate;
  return { rate, latency: (service.rate * service.latency + cross.burst) / rate };
}

/** Theorem 1.7. */
export function concatenate(first: ServiceCurve, second: ServiceCurve): ServiceCurve {
  return { rate: Math.min(first.rate, second.rate), latency: first.latency + second.latency };
}

/** Theorem 1.18: the vertical distance between the curves, for arrivals of a lower rate than the service's. */
export function worstBacklogBytes(arrivals: TokenBucket, service: ServiceCurve): number {
  return arrivals.burst + arrivals.rate * service.latency;
}

/** Theorem 1.18: the horizontal distance. */
export function worstDelaySlots(arrivals: TokenBucket, service: ServiceCurve): number {
  return service.latency + arrivals.burst / service.rate;
}

/** Theorem 1.10. */
export function output(arrivals: TokenBucket, service: ServiceCurve): TokenBucket {
  return { rate: arrivals.rate, burst: worstBacklogBytes(arrivals, service) };
}
