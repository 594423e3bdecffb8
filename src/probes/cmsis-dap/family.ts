import type { InterfaceDescriptor } from 'usb';

import type { ProbeFamily } from '../../jtag/probe.ts';
import { allowOptions } from '../../jtag/selector.ts';
import { linkError } from '../../support/errors.ts';
import {
  interfacesOf,
  readStrings,
  stringsOf,
  USB_OPTIONS,
  type UsbDevice,
  usbDevices,
  type UsbStrings,
} from '../usb/devices.ts';
import { usbError } from '../usb/errors.ts';
import { listing, openUsbProbe, refusePath } from '../usb/family.ts';
import { DapCommands } from './commands.ts';
import { CmsisDapProbe } from './probe.ts';

const [HID_CLASS, VENDOR_CLASS] = [0x03, 0xff];
const [BULK, DIRECTION_IN] = [2, 0x80];
const V1 = 'CMSIS-DAP v1 (HID) is unsupported; many such probes have a v2 firmware';

interface DapDevice extends UsbDevice {
  readonly strings: UsbStrings;
  /** Undefined on a v1 probe. */
  readonly bulkInterface: number | undefined;
}

/** Bulk OUT, then bulk IN. KitProg3 gives class 0 where the specification says vendor. */
function hasV2Shape({ bInterfaceClass, endpoints: [first, second] }: InterfaceDescriptor): boolean {
  if (!first || !second || (bInterfaceClass !== VENDOR_CLASS && bInterfaceClass !== 0)) return false;
  const bulk = (first.bmAttributes & 3) === BULK && (second.bmAttributes & 3) === BULK;
  return bulk && first.bEndpointAddress < DIRECTION_IN && second.bEndpointAddress >= DIRECTION_IN;
}

/** These probes have no ID of their own: only their strings say what they are. */
async function identify(found: UsbDevice): Promise<DapDevice[]> {
  const shaped = interfacesOf(found).filter((each) => hasV2Shape(each) || each.bInterfaceClass === HID_CLASS);
  if (shaped.length === 0) return [];
  const strings = await stringsOf(found);
  const names = await readStrings(
    found.device,
    shaped.map((each) => each.iInterface),
  ).catch(() => []);
  const named = shaped.filter((_, index) => names[index]?.includes('CMSIS-DAP'));
  const candidates = [...named, ...(strings.product?.includes('CMSIS-DAP') ? shaped : [])];
  const closed = strings.fault !== undefined && shaped.some(hasV2Shape);
  if (candidates.length === 0 && !closed) return [];
  return [{ ...found, strings, bulkInterface: candidates.find(hasV2Shape)?.bInterfaceNumber }];
}

async function survey(port?: string): Promise<{ probes: DapDevice[]; fault: unknown }> {
  const devices = usbDevices().filter((device) => port === undefined || device.port === port);
  const all = (await Promise.all(devices.map(identify))).flat();
  return {
    probes: all.filter(({ strings }) => strings.fault === undefined),
    fault: all.find(({ strings }) => strings.fault)?.strings.fault,
  };
}

export const family: ProbeFamily = {
  async open(selector) {
    refusePath(selector);
    allowOptions(selector, USB_OPTIONS);
    const { probes, fault } = await survey(selector.options.get('port'));
    if (probes.length === 0 && fault !== undefined) throw usbError(selector.text, fault);
    const interfaceOf = ({ bulkInterface, port }: DapDevice): number => {
      if (bulkInterface !== undefined) return bulkInterface;
      throw linkError(
        'PROBE_UNSUPPORTED',
        `the probe at port ${port} cannot be used: ${V1}`,
        'Update its firmware.',
      );
    };
    return openUsbProbe(selector, probes, interfaceOf, (link, name) =>
      CmsisDapProbe.start(name, new DapCommands(link)),
    );
  },

  async list() {
    return (await survey()).probes.map((found) =>
      found.bulkInterface === undefined
        ? { ...listing('cmsis-dap', '', found, 'CMSIS-DAP v1', found.strings), unsupported: V1 }
        : listing('cmsis-dap', '', found, 'CMSIS-DAP v2', found.strings),
    );
  },
};
