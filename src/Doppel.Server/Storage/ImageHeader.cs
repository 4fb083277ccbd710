using System.Buffers.Binary;

namespace Doppel.Server.Storage;

/// <summary>The kind and the size of a PNG or a JPEG. Its pixels are never decoded.</summary>
internal sealed record ImageHeader(string MediaType, int Width, int Height)
{
    public const int MostPixelsAcross = 12_000;

    private static ReadOnlySpan<byte> PngStart =>
        [0x89, 0x50, 0x4E, 0x47, 0x0D, 0x0A, 0x1A, 0x0A, 0, 0, 0, 13, 0x49, 0x48, 0x44, 0x52];

    /// <exception cref="InvalidDataException">It is neither, or too large for a browser.</exception>
    public static ImageHeader Read(ReadOnlySpan<byte> image)
    {
        var header = Png(image) ?? Jpeg(image) ?? throw new InvalidDataException("it is not a PNG or a JPEG");
        return header is { Width: > 0 and <= MostPixelsAcross, Height: > 0 and <= MostPixelsAcross }
            ? header
            : throw new InvalidDataException(
                $"it is {header.Width} by {header.Height} pixels; each side may have 1 to {MostPixelsAcross:N0}"
            );
    }

    private static ImageHeader? Png(ReadOnlySpan<byte> image) =>
        image.Length >= 24 && image.StartsWith(PngStart)
            ? new("image/png", BinaryPrimitives.ReadInt32BigEndian(image[16..]), BinaryPrimitives.ReadInt32BigEndian(image[20..]))
            : null;

    /// <summary>Walks the segments, each a mark and a length, up to the one that starts the frame.</summary>
    private static ImageHeader? Jpeg(ReadOnlySpan<byte> image)
    {
        if (image is not [0xFF, 0xD8, .. var rest])
        {
            return null;
        }
        while (rest is [0xFF, var mark, _, _, _, _, _, _, _, ..])
        {
            if (mark is >= 0xC0 and <= 0xCF and not (0xC4 or 0xC8 or 0xCC))
            {
                return new(
                    "image/jpeg",
                    BinaryPrimitives.ReadUInt16BigEndian(rest[7..]),
                    BinaryPrimitives.ReadUInt16BigEndian(rest[5..])
                );
            }
            rest = rest[Math.Min(rest.Length, mark == 0xFF ? 1 : 2 + BinaryPrimitives.ReadUInt16BigEndian(rest[2..]))..];
        }
        return null;
    }
}
