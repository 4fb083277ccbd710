using Doppel.Server.Storage;

namespace Doppel.Server.Api;

/// <summary>
/// A token to make. Its role is sensor, viewer, operator or admin. A sensor's may be bound to the names of its receivers.
/// </summary>
internal sealed record TokenRequest(string? Name, string? Role, string?[]? Receivers = null);

/// <summary>A new token. Its secret is shown this once.</summary>
internal sealed record NewToken(long Id, string Token);

/// <summary>Making and revoking tokens.</summary>
internal sealed class TokenRoutes(TokenStore tokens)
{
    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/tokens", () => new Page<Token>(tokens.All())).For(Token.Admin, "All tokens, without their secrets.");
        api.MapPost("/tokens", Create).For(Token.Admin, "Make a token.");
        api.MapDelete("/tokens/{id:long}", (long id) => tokens.Revoke(id) ? Results.NoContent() : Routes.NotFound("token"))
            .For(Token.Admin, "Revoke a token, and end its sessions and connections.");
    }

    private NewToken Create(TokenRequest request)
    {
        var role = request.Role is Token.Sensor or Token.Viewer or Token.Operator or Token.Admin
            ? request.Role
            : throw new DoppelException($"role is {MessageText.Quote(request.Role)}, not sensor, viewer, operator or admin");
        string[] receivers = [.. (request.Receivers ?? []).Select(name => Routes.Required(name, "a receiver's name", 512))];
        if (receivers.Length > 0 && role != Token.Sensor)
        {
            throw new DoppelException("only a sensor's token can be bound to receivers");
        }
        var (id, secret) = tokens.Create(Routes.Required(request.Name, "name", 100), role, receivers);
        return new NewToken(id, secret);
    }
}
