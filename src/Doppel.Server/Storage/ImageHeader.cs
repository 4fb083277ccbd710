using System.Buffers.Binary;

namespace Doppel.Server.Storage;

/// <summary>The kind and the size of a PNG or a JPEG, as a browser shows it. Its pixels are never decoded.</summary>
internal sealed record ImageHeader(string MediaType, int Width, int Height)
{
    public const int MostPixelsAcross = 12_000;

    private const string CutOff = "it is cut off before its end";

    private static ReadOnlySpan<byte> PngStart =>
        [0x89, 0x50, 0x4E, 0x47, 0x0D, 0x0A, 0x1A, 0x0A, 0, 0, 0, 13, 0x49, 0x48, 0x44, 0x52];

    /// <exception cref="InvalidDataException">It is neither, is cut off, or is too large for a browser.</exception>
    public static ImageHeader Read(ReadOnlySpan<byte> image)
    {
        var header = Png(image) ?? Jpeg(image) ?? throw new InvalidDataException("it is not a PNG or a JPEG");
        return header is { Width: > 0 and <= MostPixelsAcross, Height: > 0 and <= MostPixelsAcross }
            ? header
            : throw new InvalidDataException(
                $"it is {header.Width} by {header.Height} pixels; each side may have 1 to {MostPixelsAcross:N0}"
            );
    }

    private static ImageHeader? Png(ReadOnlySpan<byte> image)
    {
        if (image.Length < 24 || !image.StartsWith(PngStart))
        {
            return null;
        }
        var header = new ImageHeader(
            "image/png",
            BinaryPrimitives.ReadInt32BigEndian(image[16..]),
            BinaryPrimitives.ReadInt32BigEndian(image[20..])
        );
        return image.LastIndexOf("\0\0\0\0IEND"u8) > 0 ? header : throw new InvalidDataException(CutOff);
    }

    /// <summary>Walks the segments, each a mark and a length, up to the one that starts the frame.</summary>
    private static ImageHeader? Jpeg(ReadOnlySpan<byte> image)
    {
        if (image is not [0xFF, 0xD8, .. var rest])
        {
            return null;
        }

        var isTurned = false;
        while (rest is [0xFF, var mark, _, _, _, _, _, _, _, ..])
        {
            if (mark is >= 0xC0 and <= 0xCF and not (0xC4 or 0xC8 or 0xCC))
            {
                var (width, height) = (
                    BinaryPrimitives.ReadUInt16BigEndian(rest[7..]),
                    BinaryPrimitives.ReadUInt16BigEndian(rest[5..])
                );
                var header = isTurned
                    ? new ImageHeader("image/jpeg", height, width)
                    : new ImageHeader("image/jpeg", width, height);
                return rest.LastIndexOf((ReadOnlySpan<byte>)[0xFF, 0xD9]) > 0 ? header : throw new InvalidDataException(CutOff);
            }
            var length = Math.Min(rest.Length, mark == 0xFF ? 1 : 2 + BinaryPrimitives.ReadUInt16BigEndian(rest[2..]));
            isTurned |= mark == 0xE1 && length > 10 && rest[4..].StartsWith("Exif\0\0"u8) && IsOnItsSide(rest[10..length]);
            rest = rest[length..];
        }
        return null;
    }

    /// <summary>Whether the first directory of EXIF's data has an orientation of 5 to 8, which swaps width and height.</summary>
    private static bool IsOnItsSide(ReadOnlySpan<byte> exif)
    {
        const int OrientationTag = 0x0112,
            EntryBytes = 12;
        var isLittleEndian = exif.StartsWith("II"u8);
        int Word(ReadOnlySpan<byte> data, int at) =>
            at + 2 > data.Length ? 0
            : isLittleEndian ? BinaryPrimitives.ReadUInt16LittleEndian(data[at..])
            : BinaryPrimitives.ReadUInt16BigEndian(data[at..]);

        // A segment has under 64 KB, so the low half of the directory's offset is all of it.
        var directory = Word(exif, isLittleEndian ? 4 : 6);
        for (var entry = 0; entry < Word(exif, directory); entry++)
        {
            var at = directory + 2 + (entry * EntryBytes);
            if (Word(exif, at) == OrientationTag)
            {
                return Word(exif, at + 8) is >= 5 and <= 8;
            }
        }
        return false;
    }
}
