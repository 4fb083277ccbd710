using System.IO.Compression;

namespace Doppel.Tests.Support;

/// <summary>The files that released versions wrote.</summary>
internal static class Fixtures
{
    public static byte[] Read(string name)
    {
        var path = Path.Combine(Needs.Root, "tests/Doppel.Tests/Fixtures", $"{name}.gz");
        using var packed = new GZipStream(File.OpenRead(path), CompressionMode.Decompress);
        using var bytes = new MemoryStream();
        packed.CopyTo(bytes);
        return bytes.ToArray();
    }

    public static string Unpack(string name, string path)
    {
        File.WriteAllBytes(path, Read(name));
        return path;
    }
}
