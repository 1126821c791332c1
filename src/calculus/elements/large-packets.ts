/** What store-and-forward costs a flow whose packets have exponential sizes, and so no largest one. */
import { logGeometricSum } from './error-terms.js';

/**
 * Sizes that are kept. Each packetiser holds part of one packet from the busy period, so no more than its largest.
 * With probability 1 - epsilon, no packet that came j slots ago is above this size plus `growth` j. The path then
 * loses the size as a burst and the growth as a rate at each packetiser, which gives the growth in H log H
 * of Ciucu 2009, equation 24, without its time step.
 */
export function largestPacketBytes(packetsPerSlot: number, meanBytes: number, growth: number, epsilon: number): number {
  return meanBytes * Math.max(0, Math.log(packetsPerSlot / epsilon) + logGeometricSum(growth / meanBytes));
}

/**
 * Sizes that are redrawn: the sigma of one packetiser, from the factor mu / (mu - theta) of Ciucu 2009, section 3.1.
 * It holds in a union bound over the servers' busy periods, since a server then finishes a Poisson number of packets.
 */
export function redrawnPacketBytes(meanBytes: number, theta: number): number {
  return theta * meanBytes < 1 ? -Math.log1p(-theta * meanBytes) / theta : Infinity;
}
