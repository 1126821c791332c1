export function printTable(header, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log(`${[header, header.map(() => '---'), ...rows].map(line).join('\n')}\n`);
}

/** The value that the given share of the numbers lie below. */
export function quantile(numbers, share) {
  return numbers.toSorted((a, b) => a - b)[Math.min(numbers.length - 1, Math.floor(share * numbers.length))];
}
