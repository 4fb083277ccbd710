using System.Globalization;

namespace Doppel.Signals;

/// <summary>
/// Numbers the receivers of a run in the order in which they appear. Each antenna is a receiver of its own, named <c>NAME#1</c>.
/// Safe to use from several threads.
/// </summary>
internal sealed class ReceiverSet
{
    public const int Limit = 4096;

    /// <summary>
    /// A server's <see cref="Capacity"/>. A forgotten receiver's number is not given to another, since memories still hold it.
    /// </summary>
    public const int ServerCapacity = 4 * Limit;

    /// <summary>
    /// So many receivers, antennas aside, are too few to tell a stray level or another power from a second place.
    /// </summary>
    public const int FewDevices = 2;

    private const int MaxNameLength = 512;

    private readonly Dictionary<string, int> indices = new(StringComparer.Ordinal);
    private readonly Dictionary<string, int> firstOfDevice = new(StringComparer.Ordinal);
    private readonly Lock gate = new();
    private volatile string[] names = [];
    private volatile int[] devices = [];
    private volatile bool[] antennas = [];

    public ReceiverSet(IEnumerable<string>? known = null)
    {
        foreach (var name in known ?? [])
        {
            IndexOf(name);
        }
    }

    /// <summary>How many numbers it can give.</summary>
    public int Capacity { get; init; } = Limit;

    public int Count => names.Length;
    public IReadOnlyList<string> Names => names;
    public string this[int index] => names[index];

    /// <summary>A number that a receiver's antennas share, as they share its clock.</summary>
    public int DeviceOf(int index) => devices[index];

    /// <summary>
    /// One of 64 bits for a receiver, which its antennas share. On a large site, other receivers may share it too.
    /// </summary>
    public ulong DeviceBit(int index) => 1ul << DeviceOf(index);

    public ulong DeviceBits(ReadOnlySpan<Level> levels)
    {
        var bits = 0ul;
        foreach (var level in levels)
        {
            bits |= DeviceBit(level.Receiver);
        }
        return bits;
    }

    public bool AreSeveralDevices(ReadOnlySpan<Level> levels)
    {
        foreach (var level in levels)
        {
            if (DeviceOf(level.Receiver) != DeviceOf(levels[0].Receiver))
            {
                return true;
            }
        }
        return false;
    }

    public bool HasAntennas { get; private set; }

    public bool IsAntenna(int index) => antennas[index];

    /// <summary>The receiver's name without its antenna.</summary>
    public string DeviceName(int index) => Split(names[index]).Receiver;

    public int? FindDevice(string name)
    {
        lock (gate)
        {
            return firstOfDevice.TryGetValue(name, out var device) ? device : null;
        }
    }

    public int? Find(string name)
    {
        lock (gate)
        {
            return indices.TryGetValue(LatinTextNormaliser.Compose(name), out var index) ? index : null;
        }
    }

    public static void RequireShort(ReadOnlySpan<char> name)
    {
        if (name.Length > MaxNameLength)
        {
            throw new InvalidDataException($"a receiver's name has {name.Length} characters; the limit is {MaxNameLength}");
        }
    }

    public static string NameOf(string receiver, int? antenna) => antenna is null ? receiver : $"{receiver}#{antenna}";

    /// <summary>Whether a name is that of a receiver, or of one of its antennas.</summary>
    public static bool IsOf(string name, string? receiver) =>
        receiver is not null
        && name.StartsWith(receiver, StringComparison.Ordinal)
        && (name.Length == receiver.Length || name[receiver.Length] == '#');

    public static (string Receiver, int? Antenna) Split(string name) =>
        WithoutAntenna(name).Length is var length && length < name.Length
            ? (name[..length], int.Parse(name.AsSpan(length + 1), CultureInfo.InvariantCulture))
            : (name, null);

    public static ReadOnlySpan<char> WithoutAntenna(string name)
    {
        var mark = name.LastIndexOf('#');
        var antenna = name.AsSpan(mark + 1);
        var isNumber =
            mark > 0
            && antenna is not ['0', _, ..]
            && int.TryParse(antenna, NumberStyles.None, CultureInfo.InvariantCulture, out _);
        return isNumber ? name.AsSpan(0, mark) : name;
    }

    public int IndexOf(ReadOnlySpan<char> name)
    {
        lock (gate)
        {
            if (indices.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out var index))
            {
                return index;
            }
            var composed = LatinTextNormaliser.Compose(name.ToString());
            if (indices.TryGetValue(composed, out index))
            {
                return index;
            }
            RequireShort(name);
            if (names.Length == Capacity)
            {
                throw new InvalidDataException(
                    $"there are more than {Capacity} receivers; is the right column named as the receiver?"
                );
            }
            var (device, antenna) = Split(name.ToString());
            antennas = [.. antennas, antenna is not null];
            HasAntennas |= antenna is not null;
            firstOfDevice.TryAdd(device, names.Length);
            devices = [.. devices, firstOfDevice[device]];
            names = [.. names, name.ToString()];
            return indices[composed] = names.Length - 1;
        }
    }
}
