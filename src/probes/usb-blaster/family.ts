import type { AttachedProbe, ProbeFamily } from '../../jtag/probe.ts';
import { allowOptions } from '../../jtag/selector.ts';
import { linkError } from '../../support/errors.ts';
import { stringsOf, USB_OPTIONS, type UsbDevice, usbDevices } from '../usb/devices.ts';
import { listing, openUsbProbe, refusePath } from '../usb/family.ts';
import { FtdiChannel } from '../usb/ftdi-channel.ts';
import { UsbBlasterProbe } from './probe.ts';

const ALTERA = 0x09fb;
const BLASTER_I = [0x6001, 0x6002, 0x6003];
const BLASTER_II = [0x6010, 0x6810];
const SECOND_KIND = "the USB-Blaster II is unsupported; it needs Altera's firmware";

const attached = (): UsbDevice[] =>
  usbDevices().filter(({ vid, pid }) => vid === ALTERA && [...BLASTER_I, ...BLASTER_II].includes(pid));

function interfaceOf({ pid, port }: UsbDevice): number {
  if (BLASTER_I.includes(pid)) return 0;
  throw linkError(
    'PROBE_UNSUPPORTED',
    `the probe at port ${port} cannot be used: ${SECOND_KIND}`,
    'Use a USB-Blaster I or an FTDI cable.',
  );
}

async function describe(found: UsbDevice): Promise<AttachedProbe> {
  const strings = await stringsOf(found);
  if (BLASTER_I.includes(found.pid)) return listing('usb-blaster', '', found, 'USB-Blaster', strings);
  return { ...listing('usb-blaster', '', found, 'USB-Blaster II', strings), unsupported: SECOND_KIND };
}

export const family: ProbeFamily = {
  async open(selector) {
    refusePath(selector);
    allowOptions(selector, USB_OPTIONS);
    return openUsbProbe(selector, attached(), interfaceOf, (link, name) =>
      UsbBlasterProbe.start(name, new FtdiChannel(link, 0)),
    );
  },

  list: async () => Promise.all(attached().map(describe)),
};
