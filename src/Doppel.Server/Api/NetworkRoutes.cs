using Doppel.Server.Storage;
using Doppel.Signals;

namespace Doppel.Server.Api;

/// <summary>A protected network. One that the server's flag gives cannot be removed here.</summary>
internal sealed record NetworkView(string Name, bool ByFlag);

/// <summary>A network to protect, and the addresses to declare as its own access points.</summary>
internal sealed record NetworkRequest(string? Name, string[]? AccessPoints = null);

/// <summary>The names of the networks that only declared devices may use.</summary>
internal sealed class NetworkRoutes(ServerOptions options, SettingsCache settings)
{
    private const int MostAccessPoints = 1000;

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/networks", List).For(Token.Viewer, "The protected networks. /identities?network= lists who uses a name now.");
        api.MapPut("/networks", Protect)
            .For(Token.Admin, "Protect a network's name, and declare the given access points by naming those that have no name.");
        api.MapDelete("/networks", Remove).For(Token.Admin, "Stop protecting a network's name. Its devices stay declared.");
    }

    private Page<NetworkView> List() => new([.. settings.Current.Declared.Networks.Order(StringComparer.Ordinal).Select(ViewOf)]);

    private NetworkView ViewOf(string name) => new(name, options.Watch.Networks.Contains(name));

    /// <summary>The end of its address tells it from the network's other access points.</summary>
    private static string NameFor(string identity, string network)
    {
        const int AddressEnd = 8;
        var name = $"Access point {identity[Math.Max(0, identity.Length - AddressEnd)..]}";
        return $"{name} of {network}" is { Length: <= Declaration.LongestName } whole ? whole : name;
    }

    /// <summary>A name declares a device without starting a watch list, which would leave all others unjudged.</summary>
    private NetworkView Protect(NetworkRequest asked)
    {
        var name = SsidText.Canonical(asked.Name, "name");
        var addresses = Array.ConvertAll(asked.AccessPoints ?? [], given => Routes.Identity(given, "an access point"));
        if (addresses.Length > MostAccessPoints || addresses.Contains("*"))
        {
            throw new DoppelException($"accessPoints takes at most {MostAccessPoints} addresses or prefixes, and not *");
        }
        if (addresses.Length == 0 && !settings.Refresh().Declared.HasOwn)
        {
            throw new BadHttpRequestException(
                "no device is declared, so each of your own access points would be an impostor; declare them with the network",
                StatusCodes.Status409Conflict
            );
        }
        Device Declare(Device device) => device with { Name = device.Name ?? NameFor(device.Identity, name) };
        settings.Change(sql =>
        {
            NetworkStore.Add(sql, name);
            Array.ForEach(addresses, each => DeviceStore.Change(sql, each, Declare));
        });
        return ViewOf(name);
    }

    private IResult Remove(string? name)
    {
        var network = ViewOf(SsidText.Canonical(name, "name"));
        if (network.ByFlag)
        {
            return Routes.Conflict(DeclarationConflicts.GivenByFlag(network.Name, "--network"));
        }
        return settings.Change(sql => NetworkStore.Remove(sql, network.Name)) ? Results.NoContent() : Routes.NotFound("network");
    }
}
