using System.Buffers.Binary;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Doppel.Formats.Iq;

/// <summary>How samples are stored.</summary>
/// <param name="Kind">'f' for floating point, 'i' for signed and 'u' for unsigned integers.</param>
/// <param name="Bytes">The width of one component.</param>
/// <param name="IsComplex">A sample is I, then Q.</param>
/// <param name="IsBigEndian">The byte order.</param>
internal sealed partial record SampleFormat(char Kind, int Bytes, bool IsComplex, bool IsBigEndian = false)
{
    public int Components => IsComplex ? 2 : 1;

    /// <summary>A SigMF datatype, such as <c>ci16_le</c>; null if it is not one.</summary>
    public static SampleFormat? Parse(string datatype) =>
        Datatype().Match(datatype) is { Success: true } match
            ? new(
                match.Groups[2].Value[0],
                int.Parse(match.Groups[2].ValueSpan[1..]) / 8,
                match.Groups[1].Value == "c",
                match.Groups[3].Value == "_be"
            )
            : null;

    /// <summary>Converts components to numbers as they are stored.</summary>
    public void Read(ReadOnlySpan<byte> stored, Span<double> values)
    {
        stored = IsBigEndian && Bytes > 1 ? Swapped(stored) : stored;
        switch (Kind, Bytes)
        {
            case ('u', 1):
                Convert<byte>(stored, values);
                break;
            case ('i', 1):
                Convert<sbyte>(stored, values);
                break;
            case ('u', 2):
                Convert<ushort>(stored, values);
                break;
            case ('i', 2):
                Convert<short>(stored, values);
                break;
            case ('u', 4):
                Convert<uint>(stored, values);
                break;
            case ('i', 4):
                Convert<int>(stored, values);
                break;
            case ('u', 8):
                Convert<ulong>(stored, values);
                break;
            case ('i', 8):
                Convert<long>(stored, values);
                break;
            case ('f', 2):
                Convert<Half>(stored, values);
                break;
            case ('f', 4):
                Convert<float>(stored, values);
                break;
            default:
                Convert<double>(stored, values);
                break;
        }
    }

    /// <summary>
    /// Converts components to fractions of full scale. Unsigned ones are centred on the middle of their range, 127.5 for a byte.
    /// </summary>
    public void ReadScaled(ReadOnlySpan<byte> stored, Span<double> values)
    {
        Read(stored, values);
        if (Kind != 'f')
        {
            var fullScale = Math.ScaleB(1, (8 * Bytes) - 1) - (Kind == 'u' ? 0.5 : 0);
            TensorPrimitives.Subtract(values, Kind == 'u' ? fullScale : 0, values);
            TensorPrimitives.Multiply(values, 1 / fullScale, values);
        }
    }

    private static void Convert<TStored>(ReadOnlySpan<byte> stored, Span<double> values)
        where TStored : struct, INumberBase<TStored> =>
        TensorPrimitives.ConvertTruncating(MemoryMarshal.Cast<byte, TStored>(stored), values);

    [GeneratedRegex("^([rc])(f32|f64|[iu]32|[iu]16|[iu]8)(_le|_be)?$")]
    private static partial Regex Datatype();

    private byte[] Swapped(ReadOnlySpan<byte> stored)
    {
        var bytes = stored.ToArray();
        switch (Bytes)
        {
            case 2:
                BinaryPrimitives.ReverseEndianness(
                    MemoryMarshal.Cast<byte, short>(stored),
                    MemoryMarshal.Cast<byte, short>(bytes.AsSpan())
                );
                break;
            case 4:
                BinaryPrimitives.ReverseEndianness(
                    MemoryMarshal.Cast<byte, int>(stored),
                    MemoryMarshal.Cast<byte, int>(bytes.AsSpan())
                );
                break;
            default:
                BinaryPrimitives.ReverseEndianness(
                    MemoryMarshal.Cast<byte, long>(stored),
                    MemoryMarshal.Cast<byte, long>(bytes.AsSpan())
                );
                break;
        }
        return bytes;
    }
}
