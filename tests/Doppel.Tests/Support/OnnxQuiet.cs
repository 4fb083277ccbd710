using System.Runtime.InteropServices;

namespace Doppel.Tests.Support;

/// <summary>
/// Turns ONNX Runtime's telemetry off. The runtime reads the native environment, which .NET's own setter leaves alone on Unix.
/// </summary>
internal static class OnnxQuiet
{
    public static void Ensure()
    {
        Environment.SetEnvironmentVariable("ORT_DISABLE_TELEMETRY", "1");
        if (!OperatingSystem.IsWindows() && SetEnvironment("ORT_DISABLE_TELEMETRY\0"u8.ToArray(), "1\0"u8.ToArray(), 1) != 0)
        {
            throw new InvalidOperationException("could not turn ONNX Runtime's telemetry off");
        }
    }

    [DllImport("libc", EntryPoint = "setenv")]
    private static extern int SetEnvironment(byte[] name, byte[] value, int overwrite);
}
