namespace Doppel.Signals;

/// <summary>
/// Numbers the receivers of a run in the order in which they appear. Each antenna is a receiver of its own, named <c>NAME#1</c>.
/// Safe to use from several threads.
/// </summary>
internal sealed class ReceiverSet
{
    public const int Limit = 4096;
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

    public int Count => names.Length;
    public IReadOnlyList<string> Names => names;
    public string this[int index] => names[index];

    /// <summary>A number that a receiver's antennas share, as they share its clock.</summary>
    public int DeviceOf(int index) => devices[index];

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

    public static string NameOf(string receiver, int? antenna) => antenna is null ? receiver : $"{receiver}#{antenna}";

    public static (string Receiver, int? Antenna) Split(string name)
    {
        var mark = name.LastIndexOf('#');
        return
            mark > 0
            && int.TryParse(name.AsSpan(mark + 1), out var antenna)
            && antenna >= 0
            && NameOf(name[..mark], antenna) == name
            ? (name[..mark], antenna)
            : (name, null);
    }

    public int IndexOf(ReadOnlySpan<char> name)
    {
        lock (gate)
        {
            if (indices.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out var index))
            {
                return index;
            }
            var composed = Accents.Compose(name.ToString());
            if (indices.TryGetValue(composed, out index))
            {
                return index;
            }
            if (name.Length > MaxNameLength)
            {
                throw new InvalidDataException($"a receiver's name has {name.Length} characters; the limit is {MaxNameLength}");
            }
            if (names.Length == Limit)
            {
                throw new InvalidDataException(
                    $"there are more than {Limit} receivers; is the right column named as the receiver?"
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
