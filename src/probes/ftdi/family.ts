import type { AttachedProbe, Probe, ProbeFamily } from '../../jtag/probe.ts';
import { allowOptions, choiceOption, type Selector } from '../../jtag/selector.ts';
import { linkError, usageError } from '../../support/errors.ts';
import { didYouMean } from '../../support/nearest.ts';
import { stringsOf, USB_OPTIONS, type UsbDevice, usbDevices } from '../usb/devices.ts';
import { listing, openUsbProbe } from '../usb/family.ts';
import { FtdiChannel } from '../usb/ftdi-channel.ts';
import { type Cable, cableFor, CABLES, fitsCable, GENERIC } from './cables.ts';
import { type Chip, CHIPS } from './chips.ts';
import { customise, LAYOUT_OPTIONS } from './custom-layout.ts';
import { MpsseProbe } from './mpsse.ts';

const CHANNELS = ['A', 'B', 'C', 'D'];
const DIGILENT_CURE = 'Name it: ftdi:digilent-hs2, ftdi:digilent-hs3 or ftdi:digilent-smt2-nc.';

type FtdiDevice = UsbDevice & { readonly chip: Chip };

function attached(cables: readonly Cable[]): FtdiDevice[] {
  return usbDevices().flatMap((found) => {
    const chip = CHIPS[found.device.deviceDescriptor.bcdDevice];
    return chip && cables.some((cable) => fitsCable(cable, found.vid, found.pid)) ? [{ ...found, chip }] : [];
  });
}

function cableNamed(name: string): Cable {
  const cable = CABLES.get(name.toLowerCase());
  if (cable) return cable;
  const names = [...CABLES.keys()];
  throw usageError(
    `there is no FTDI cable "${name}"`,
    `${didYouMean(name, names)}The cables are: ${names.join(', ')}.`,
  );
}

/** The layout that the selector gives, if it gives one. */
function givenCable(selector: Selector): Cable | undefined {
  if (selector.path) return customise(cableNamed(selector.path), selector);
  return LAYOUT_OPTIONS.some((name) => selector.options.has(name)) ? customise(GENERIC, selector) : undefined;
}

async function recognise(device: FtdiDevice): Promise<Cable> {
  const name = cableFor(device.vid, device.pid, (await stringsOf(device)).product);
  if (name !== undefined) return cableNamed(name);
  throw linkError(
    'CABLE_AMBIGUOUS',
    `the Digilent cable at port ${device.port} does not say which model it is`,
    DIGILENT_CURE,
  );
}

async function open(selector: Selector): Promise<Probe> {
  allowOptions(selector, [...USB_OPTIONS, 'channel', 'sample', ...LAYOUT_OPTIONS]);
  const given = givenCable(selector);
  const letter = choiceOption(selector, 'channel', CHANNELS);
  const fallingEdge = choiceOption(selector, 'sample', ['rising', 'falling']) === 'falling';

  let [cable, channel] = [GENERIC, 0];
  const interfaceOf = async (found: FtdiDevice): Promise<number> => {
    cable = given ?? (await recognise(found));
    channel = letter === undefined ? cable.channel : CHANNELS.indexOf(letter);
    if (channel < found.chip.channels) return channel;
    const usable = CHANNELS.slice(0, found.chip.channels).join(' or ');
    throw usageError(
      `channel ${CHANNELS[channel] ?? ''} of the ${found.chip.name} cannot do JTAG`,
      `Use channel ${usable}.`,
    );
  };
  return openUsbProbe(
    selector,
    attached(given ? [given] : [...CABLES.values()]),
    interfaceOf,
    async (link, name, { chip }) => {
      const probe = new MpsseProbe(name, new FtdiChannel(link, channel), chip, cable, fallingEdge);
      await probe.start();
      return probe;
    },
  );
}

async function describe(device: FtdiDevice): Promise<AttachedProbe> {
  const strings = await stringsOf(device);
  const cable = cableFor(device.vid, device.pid, strings.product);
  const found = listing('ftdi', cable === 'generic' ? '' : (cable ?? ''), device, device.chip.name, strings);
  return cable === undefined ? { ...found, description: `${found.description}. ${DIGILENT_CURE}` } : found;
}

export const family: ProbeFamily = {
  open,
  list: async () => Promise.all(attached([...CABLES.values()]).map(describe)),
};
