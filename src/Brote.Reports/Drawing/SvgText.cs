using System.Text.RegularExpressions;

namespace Brote.Reports;

/// <summary>Makes OxyPlot's SVG less than half as long, and look the same. Text has its brackets escaped, so none of it is touched.</summary>
internal static partial class SvgText
{
    public static string Compact(string svg)
    {
        svg = Indents().Replace(svg, "\n<");
        svg = Shapes().Replace(svg, shape => SpareDigits().Replace(shape.Value, ""));
        return LikeDots().Replace(svg, AsCircles);
    }

    /// <summary>On its side, the I of a phase plane would be a dash.</summary>
    public static string WithShortTitlesUpright(string svg, string? title) =>
        title is { Length: 1 }
            ? Turned().Replace(svg, text => text.Groups["letter"].Value == title ? text.Value.Replace(" rotate(-90)", "") : text.Value, 1)
            : svg;

    private static string AsCircles(Match dots)
    {
        var circles = dots.Groups["centre"].Captures.Select(centre => $"<circle {centre.Value} r=\"{dots.Groups["radius"].Value}\"/>");
        return $"<g {dots.Groups["style"].Value}>{string.Concat(circles)}</g>\n";
    }

    [GeneratedRegex(@"\n +<")]
    private static partial Regex Indents();

    [GeneratedRegex("""(?<=<(polyline|polygon) points=")[^"]*|(?<=<ellipse )cx="[^"]*" cy="[^"]*""")]
    private static partial Regex Shapes();

    [GeneratedRegex(@"<text [^>]* rotate\(-90\)[^>]*>(?<letter>.)<")]
    private static partial Regex Turned();

    // A tenth of a pixel is enough.
    [GeneratedRegex(@"(?<=\.\d)\d+")]
    private static partial Regex SpareDigits();

    [GeneratedRegex(
        """<ellipse (?<centre>cx="[^"]*" cy="[^"]*") rx="(?<radius>[^"]*)" ry="\k<radius>" (?<style>[^>]*) />\n"""
            + """(<ellipse (?<centre>cx="[^"]*" cy="[^"]*") rx="\k<radius>" ry="\k<radius>" \k<style> />\n)+"""
    )]
    private static partial Regex LikeDots();
}
