using System.CommandLine;
using Brote.Reports;

namespace Brote.Cli.Flags;

/// <summary>The picture of a simulation.</summary>
internal sealed class PlotFlags(Verb verb)
{
    private readonly Option<string?> plot = verb.Option<string?>("--plot", "Draw the runs", "FILE.svg");
    private readonly Option<string[]> show = verb.Option<string[]>(
        "--show",
        "Put these variables on one axis (repeatable) [default: a panel for each]",
        "A,B,C"
    );
    private readonly Option<string?> style = verb.Choice(
        "--style",
        "The median and 95% band, single runs, one variable against another, or the distribution over runs [default: bands]",
        "bands",
        "runs",
        "phase",
        "histogram"
    );
    private readonly Option<string?> at = verb.Option<string?>("--at", "The times of histograms [default: the last]", "T1,T2,…");
    private readonly Option<bool> log = verb.Option<bool>("--log", "Make the upright axis logarithmic");
    private readonly LanguageFlag language = new(verb);

    public Pictures Open(ParseResult args) => new(null, args.GetValue(plot), language.Read(args));

    /// <summary>Null if no picture is wanted.</summary>
    public PlotOptions? Read(ParseResult args)
    {
        if (args.GetValue(plot) is null)
        {
            return
                new Option[] { show, style, at, log }.FirstOrDefault(option => args.GetResult(option) is { Implicit: false }) is { } given
                ? throw new InputException($"{given.Name} belongs to --plot FILE.svg.")
                : null;
        }
        return new()
        {
            Show = args.GetValue(show) ?? [],
            Style = Enum.Parse<PlotStyle>(args.GetValue(style) ?? "bands", ignoreCase: true),
            At = args.GetValue(at)?.Split(',', StringSplitOptions.TrimEntries) ?? [],
            Log = args.GetValue(log),
        };
    }
}
