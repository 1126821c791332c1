import { type Command, Option } from 'commander';
import { DEFAULT_EPSILON } from '../../forecast/settings.js';
import { analyzeNetwork } from '../../network/analysis.js';
import { NETWORK_METHOD_NAMES } from '../../network/methods.js';
import { readModel } from '../../network/model-file.js';
import { simulate } from '../../network/simulate.js';
import { NS_PER_SECOND } from '../../support/units.js';
import { probabilityFlag } from '../flags.js';
import { printJson } from '../output.js';

interface NetworkFlags {
  flow: string;
  epsilon: number;
  method: string;
  simulate?: boolean;
}

export function define(command: Command): void {
  command
    .argument('<model>', 'a YAML file of servers and flows')
    .requiredOption('--flow <names>', 'the flow to bound, or several with commas between them')
    .option('--epsilon <p>', 'how often the bound may be exceeded', probabilityFlag, DEFAULT_EPSILON)
    .addOption(new Option('--method <name>', 'the analysis').choices(NETWORK_METHOD_NAMES).default('best'))
    .option('--simulate', 'also run the model in a simulator')
    .option('--json', 'print one JSON object')
    .action((file: string, flags: NetworkFlags) => {
      const model = readModel(file);
      const options = { flows: flags.flow.split(','), epsilon: flags.epsilon, method: flags.method };
      const simulated = flags.simulate ? simulate(model, options) : undefined;
      printJson({
        ...analyzeNetwork(model, options),
        ...(simulated && 'delaySlots' in simulated
          ? {
              simulatedBacklogBytes: simulated.backlogBytes(flags.epsilon),
              simulatedDelaySeconds: (simulated.delaySlots(flags.epsilon) * model.slotNs) / NS_PER_SECOND,
            }
          : { simulationSkipped: simulated?.reason }),
      });
    });
}
