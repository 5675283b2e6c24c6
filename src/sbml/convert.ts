/** SBML text becomes the text of a model file. */
import { documentFromObject } from '../../generator/document.js';
import { InputError } from '../../generator/errors.js';
import { bindParameters } from '../../generator/model/parameters.js';
import { requireModestSize } from '../../generator/model/read/sizes.js';
import type { Warning } from '../../generator/warnings.js';
import { documentFromText } from '../../generator/yaml/read.js';
import { readModel } from '../../schemes/sections.js';
import { Draft } from './draft.js';
import { attribute, refuse } from './elements.js';
import { addEvents } from './events.js';
import { addReactions } from './reactions.js';
import { addStates, checkUnits } from './states.js';
import { hasValue, isState, Symbols } from './symbols.js';
import { openSbml } from './vocabulary.js';
import { readXml, type Element } from './xml.js';

export function convertSbml(xml: string, file: string): { text: string; warnings: Warning[] } {
  const { model, level } = openSbml(readXml(xml, file));
  const draft = new Draft();
  const symbols = new Symbols(model, level, draft);
  if (!symbols.quantities.some(isState))
    refuse(model, 'it has no state', 'Give it a species, a rate rule or an event.');
  // Also those that nothing uses, so that the user may observe them.
  for (const quantity of symbols.quantities) if (hasValue(quantity)) symbols.now(quantity);
  const counted = addReactions(model, symbols, draft);
  checkUnits(counted, model, level, draft);
  addStates(counted, symbols, draft);
  addEvents(model, symbols, draft);
  const text = draft.text({
    name: attribute(model, 'id') || undefined,
    description: attribute(model, 'name') || undefined,
  });
  validate(text, counted.size > 0, model, draft);
  return { text, warnings: draft.warnings };
}

/** What every run would refuse is refused now, at the element that it came from. */
function validate(text: string, reacts: boolean, model: Element, draft: Draft): void {
  try {
    const document = documentFromText(text);
    requireModestSize(document);
    // Only exact kinetics need whole amounts.
    const mean = new Map([['kinetics', documentFromObject('mean', 'kinetics')]]);
    bindParameters(readModel(reacts ? document.amended('simulate', mean) : document));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { reason, hint, place, code } = error;
    throw new InputError(
      `in the imported model, ${place.path ? `${place.path}: ` : ''}${reason}`,
      hint,
      draft.originOf(place.path) ?? model.place,
      code,
    );
  }
}
