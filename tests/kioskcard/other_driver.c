/* Another vendor's driver, for a reader with two empty slots. It logs each control code that it gets, and obeys it. */

#include <ifdhandler.h>
#include <reader.h>
#include <stdio.h>
#include <string.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

RESPONSECODE IFDHCreateChannelByName(DWORD lun, LPSTR name) { return IFD_SUCCESS; }
RESPONSECODE IFDHCreateChannel(DWORD lun, DWORD channel) { return IFD_SUCCESS; }
RESPONSECODE IFDHCloseChannel(DWORD lun) { return IFD_SUCCESS; }
RESPONSECODE IFDHICCPresence(DWORD lun) { return IFD_ICC_NOT_PRESENT; }
RESPONSECODE IFDHSetCapabilities(DWORD lun, DWORD tag, DWORD length, PUCHAR value) { return IFD_ERROR_TAG; }
RESPONSECODE IFDHPowerICC(DWORD lun, DWORD action, PUCHAR atr, PDWORD length) { return IFD_ERROR_POWER_ACTION; }

RESPONSECODE IFDHSetProtocolParameters(DWORD lun, DWORD protocol, UCHAR flags, UCHAR pts1, UCHAR pts2, UCHAR pts3)
{
    return IFD_NOT_SUPPORTED;
}

RESPONSECODE IFDHTransmitToICC(DWORD lun, SCARD_IO_HEADER send, PUCHAR command, DWORD command_length, PUCHAR response,
                               PDWORD length, PSCARD_IO_HEADER receive)
{
    return IFD_NOT_SUPPORTED;
}

RESPONSECODE IFDHGetCapabilities(DWORD lun, DWORD tag, PDWORD length, PUCHAR value)
{
    switch (tag) {
    case TAG_IFD_SLOTS_NUMBER:
        *length = 1;
        *value = 2;
        return IFD_SUCCESS;
    case SCARD_ATTR_VENDOR_NAME:
    case SCARD_ATTR_VENDOR_IFD_TYPE:
        *length = sizeof "Omron";
        memcpy(value, "Omron", *length);
        return IFD_SUCCESS;
    default:
        return IFD_ERROR_TAG;
    }
}

RESPONSECODE IFDHControl(DWORD lun, DWORD code, PUCHAR input, DWORD input_length, PUCHAR output, DWORD room,
                         LPDWORD length)
{
    fprintf(stderr, "the other driver got the control code %lX\n", code);
    *length = 0;
    return IFD_SUCCESS;
}
