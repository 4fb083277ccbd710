using System.Security.Cryptography;
using System.Text;

namespace Doppel.Server.Notifications;

/// <summary>
/// Posts the notification as JSON. <c>Doppel-Signature</c> is the HMAC-SHA256 of <c>Doppel-Timestamp</c>, a full stop and the
/// body.
/// </summary>
internal sealed class WebhookNotifier(Uri address, string secret, TimeProvider time) : INotifier
{
    private static readonly HttpClient Http = new(
        new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(2) }
    );

    /// <summary>A webhook's path is often its secret, so only a digest of it shows.</summary>
    public string Name { get; } =
        $"webhook {address.Authority} {Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(address.AbsoluteUri)))[..6]}";

    public async Task Send(Notification notification, CancellationToken cancel)
    {
        var timestamp = time.GetUtcNow().ToUnixTimeSeconds();
        using var request = new HttpRequestMessage(HttpMethod.Post, address)
        {
            Content = new StringContent(notification.Json, Encoding.UTF8, "application/json"),
        };
        request.Headers.Authorization = Addresses.BasicAuthorization(address);
        request.Headers.Add("Doppel-Timestamp", $"{timestamp}");
        request.Headers.Add(
            "Doppel-Signature",
            $"sha256={Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret), Encoding.UTF8.GetBytes($"{timestamp}.{notification.Json}")))}"
        );
        using var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
        response.EnsureSuccessStatusCode();
    }
}
