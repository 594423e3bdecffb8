import type { ProbeFamily } from '../../jtag/probe.ts';
import { allowOptions, integerOption } from '../../jtag/selector.ts';
import { linkError } from '../../support/errors.ts';
import { interfacesOf, stringsOf, USB_OPTIONS, type UsbDevice, usbDevices } from '../usb/devices.ts';
import { listing, openUsbProbe, refusePath } from '../usb/family.ts';
import { UsbStream } from '../usb/stream.ts';
import { JLinkProbe } from './probe.ts';

const SEGGER = 0x1366;
const VENDOR_SPECIFIC = 0xff;
/** What OpenOCD and openFPGALoader send. probe-rs keeps to 63 on most models, hence the option. */
const DEFAULT_VECTOR_BYTES = 2048;

const isJLink = ({ vid, pid }: UsbDevice): boolean =>
  vid === SEGGER &&
  ((pid >= 0x1010 && pid <= 0x1018) ||
    [0x101, 0x102, 0x103, 0x104, 0x105, 0x107, 0x108, 0x1020, 0x1051, 0x1055].includes(pid));

const attached = (): UsbDevice[] => usbDevices().filter(isJLink);

function interfaceOf(found: UsbDevice): number {
  const vendor = interfacesOf(found).find(
    (each) =>
      each.bInterfaceClass === VENDOR_SPECIFIC &&
      each.bInterfaceSubClass === VENDOR_SPECIFIC &&
      each.endpoints.length >= 2,
  );
  if (vendor) return vendor.bInterfaceNumber;
  throw linkError(
    'PROBE_UNSUPPORTED',
    `the J-Link at port ${found.port} has no J-Link interface`,
    'If it is in CMSIS-DAP mode, use cmsis-dap.',
  );
}

export const family: ProbeFamily = {
  async open(selector) {
    refusePath(selector);
    allowOptions(selector, [...USB_OPTIONS, 'vector']);
    const vectorBytes = integerOption(selector, 'vector', 8, 8191) ?? DEFAULT_VECTOR_BYTES;
    return openUsbProbe(selector, attached(), interfaceOf, (link, name) =>
      JLinkProbe.start(name, new UsbStream(link), vectorBytes),
    );
  },

  list: async () =>
    Promise.all(
      attached().map(async (found) => listing('jlink', '', found, 'J-Link', await stringsOf(found))),
    ),
};
