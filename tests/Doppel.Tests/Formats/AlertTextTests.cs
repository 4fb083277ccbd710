using Doppel.Alerts;
using Doppel.Formats.Output;
using Doppel.Signals;
using Doppel.Sites;
using static Doppel.Signals.ManagementSubtype;

namespace Doppel.Tests.Formats;

public class AlertTextTests
{
    private static readonly Flood Flood = new();
    private static readonly Flood Heard = Flood with { Receivers = ["hall", "lab"] };
    private static readonly Flood Beacons = Heard with { Subtypes = [Flood.Of(Beacon, 821)] };

    [Fact]
    public void The_sentence_says_what_how_much_how_long_and_from_where()
    {
        Assert.Equal(
            "821 deauthentications were sent under this access point's address in 5 s from another place, 32 dB weaker at hall.",
            Reason(Flood)
        );
        Assert.Contains(" in 50 ms (so far) from ", Reason(Flood with { Seconds = 0.05, IsOpen = true }));
        Assert.StartsWith(
            "1 frame was sent under this access point's address from",
            Reason(Flood with { Frames = 1, Subtypes = [], Seconds = 0 })
        );
    }

    [Fact]
    public void A_second_subtype_is_named_if_it_is_a_large_part_or_disconnects_clients()
    {
        static string Sent(params SubtypeCount[] subtypes) => SentFramesText.Of((Flood with { Subtypes = subtypes }).ToAlert().Newcomer);
        Assert.Equal("500 beacons and 321 probe responses", Sent(Flood.Of(Beacon, 500), Flood.Of(ProbeResponse, 321)));
        Assert.Equal(
            "780 beacons, 20 deauthentications and 21 other frames",
            Sent(Flood.Of(Beacon, 780), Flood.Of(ProbeResponse, 21), Flood.Of(Deauthentication, 20))
        );
        Assert.Equal(
            "421 QoS data frames and 400 action frames",
            Sent(new(FrameType.Data, 8, 421), new(FrameType.Management, 13, 400))
        );
        Assert.Equal(
            "421 management frames and 400 control frames",
            Sent(new(FrameType.Management, null, 421), new(FrameType.Control, 1, 400))
        );
        Assert.Equal(
            "800 deauthentications and 21 other frames",
            Sent(Flood.Of(Deauthentication, 800), Flood.Of(Disassociation, 21))
        );
        Assert.Equal("821 frames", Sent());
    }

    [Fact]
    public void With_unknown_roles_neither_sender_is_called_the_forger()
    {
        var twins = Heard with { HasKnownRoles = false };
        Assert.Equal(
            "Two senders used this access point's address in 5 s from two places, 32 dB apart at hall: "
                + "one sent 12 frames, the other 821 deauthentications.",
            Reason(twins)
        );
        Assert.Contains("Either sender may be the forger", Advice(twins));
        Assert.Equal($"{Flood.Identity} spoofed (deauthentication)", IncidentText.Title(IncidentOf(twins)));
    }

    [Fact]
    public void One_receiver_gives_levels_and_no_place_even_with_antennas()
    {
        var antennas = Flood with { Receivers = ["hall#0", "hall#1"] };
        Assert.Equal(
            "The newcomer is heard at -77 dBm. The usual sender is heard at -45 dBm.",
            AlertText.WhoIsWho(antennas.ToAlert())
        );
        Assert.Contains("One receiver cannot locate", Advice(antennas));
        Assert.Null(IncidentText.Place(IncidentOf(antennas), FloorMap.None));
        Assert.Equal("The sender is loudest at hall.", IncidentText.Place(IncidentOf(Heard), FloorMap.None));
    }

    [Fact]
    public void A_displaced_device_and_an_impostor_have_sentences_of_their_own()
    {
        Assert.Equal(
            "This access point is declared fixed, but sent 821 beacons in 5 s from another place, 32 dB weaker at hall.",
            Reason(Beacons with { Kind = AlertKind.Displaced })
        );
        var impostor = Beacons with { Kind = AlertKind.Impostor };
        Assert.EndsWith("posed as your network \"office\", and sent 821 beacons in 5 s, loudest at hall.", Reason(impostor));
        Assert.Equal("The impostor is loudest at hall.", AlertText.WhoIsWho(impostor.ToAlert()));
    }

    [Fact]
    public void The_advice_fits_the_attack()
    {
        Assert.Matches(@"^Require protected management frames \(802\.11w\).* near hall\.$", Advice(Heard));
        Assert.Matches(@"^[^.]*evil twin[^.]*\. Start", Advice(Beacons));
        Assert.Contains("a relay", Advice(Beacons with { Pattern = AttackPattern.Copies }));
        Assert.Contains("still on and in its place", Advice(Beacons with { Pattern = AttackPattern.Takeover }));
        Assert.Contains("accept its new home", Advice(Beacons with { Kind = AlertKind.Displaced }));
        Assert.Contains("declare it", Advice(Beacons with { Kind = AlertKind.Impostor }));
        Assert.StartsWith("Distrust", Advice(Flood with { Subtypes = [] }));
        Assert.StartsWith("This is only suspected", Advice(Flood with { Confidence = AlertConfidence.Suspected }));
        Assert.Contains("no usable level", Advice(Flood with { Dbm = float.NaN }));
    }

    [Fact]
    public void A_lead_is_named_as_a_lead()
    {
        var led = Heard with { SoundsLike = ["laptop\u001b", "phone"] };
        Assert.Matches(@"Check laptop\\u001b first.*not a verdict", Advice(led));
        Assert.Contains(@"loudest at hall, and sounds like laptop\u001b or phone.", AlertText.WhoIsWho(led.ToAlert()));
        Assert.Contains("sounds like laptop", IncidentText.Place(IncidentOf(led, led), FloorMap.None));
    }

    [Fact]
    public void An_incident_sums_up_one_victims_repeated_floods()
    {
        var incident = IncidentOf(Flood, Flood with { Start = Flood.Start.AddMinutes(10) });
        Assert.Equal($"Lobby ({Flood.Identity}) spoofed with deauthentications", IncidentText.Title(incident, _ => "Lobby"));
        Assert.DoesNotContain(
            "twin",
            IncidentText.Advice(IncidentOf(Flood, Flood with { Frames = 9, Subtypes = [Flood.Of(Beacon, 9)] }))
        );
        Assert.Equal(
            "1,642 deauthentications were sent under this access point's address from another place, on and off for 10 min.",
            IncidentText.Summary(incident)
        );
    }

    [Fact]
    public void An_incident_cuts_a_long_list_of_victims_and_tells_each_kind()
    {
        var floods = Enumerable.Range(1, 20).Select(n => Heard with { Identity = $"ap{n}" });
        var incident = IncidentOf([Beacons with { Kind = AlertKind.Impostor, Identity = "rogue" }, .. floods]);
        Assert.Equal(
            "20 access points spoofed with deauthentications; rogue posing as your network \"office\"",
            IncidentText.Title(incident)
        );
        Assert.Matches(
            @"^16,420 deauth.* of 20 access points \(ap1, ap2, ap3, ap4 and 16 more\) .*\. rogue: An access point that is not",
            IncidentText.Summary(incident)
        );
        Assert.Matches(@"802\.11w.*declare it|declare it.*802\.11w", IncidentText.Advice(incident));
    }

    private static string Reason(Flood flood) => AlertText.Reason(flood.ToAlert());

    private static string Advice(Flood flood) => AlertText.Advice(flood.ToAlert());

    private static Incident IncidentOf(params Flood[] floods) => new(1, [.. floods.Select(flood => flood.ToAlert())]);
}
