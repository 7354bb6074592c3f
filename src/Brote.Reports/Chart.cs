using System.Globalization;
using System.Net;
using Brote.Models;
using Brote.Numerics;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Brote.Reports;

/// <summary>A chart in the reports' style, drawn by OxyPlot.</summary>
internal sealed class Chart
{
    public const int Wide = 940;
    public const int Half = 460;
    public const int Third = 304;

    // Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
    public static readonly OxyColor[] Colours =
    [
        .. new uint[] { 0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9, 0x7A5195, 0x666666 }.Select(rgb =>
            OxyColor.FromUInt32(0xFF000000 | rgb)
        ),
    ];
    public static readonly OxyColor Ink = OxyColor.FromRgb(0x1D, 0x27, 0x33);
    public static readonly OxyColor Grey = OxyColor.FromRgb(0x8A, 0x94, 0xA0);

    private readonly PlotModel plot;
    private readonly Clock? clock;
    private readonly string description;

    /// <param name="title">Shown above it.</param>
    /// <param name="width">In pixels.</param>
    /// <param name="height">Likewise.</param>
    /// <param name="clock">Makes the horizontal axis one of time, with dates if the clock has them.</param>
    public Chart(string title, int width, int height, Clock? clock = null)
    {
        Width = width;
        Height = height;
        this.clock = clock;
        description = Text.Printable(title);
        plot = new PlotModel
        {
            Title = title.Length == 0 ? null : description,
            TitleFontSize = 13,
            TitlePadding = 2,
            TextColor = Ink,
            TitleColor = Ink,
            // OxyPlot measures text correctly only for a single font that it knows.
            DefaultFont = "Arial",
            DefaultFontSize = 11,
            Culture = CultureInfo.InvariantCulture,
            PlotAreaBorderThickness = new OxyThickness(0, 0, 0, 1),
            PlotAreaBorderColor = Grey,
            Padding = new OxyThickness(6, 4, 20, 4),
        };
        var dated = clock?.IsDated == true;
        X = new TickedAxis(dated, Math.Max(2.5, (width - 50) / (dated ? 70.0 : 60)))
        {
            Position = AxisPosition.Bottom,
            TicklineColor = Grey,
            MajorTickSize = 4,
            Title = clock is null || dated ? null : clock.Unit,
        };
        Y = new TickedAxis(false, Math.Max(2.5, (height - 50) / 32.0))
        {
            Position = AxisPosition.Left,
            TickStyle = TickStyle.None,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = OxyColor.FromRgb(0xE9, 0xED, 0xF1),
            MaximumPadding = 0.05,
            AxisTitleDistance = 10,
        };
        plot.Axes.Add(X);
        plot.Axes.Add(Y);
    }

    public int Width { get; }

    public int Height { get; }

    public Axis X { get; }

    public Axis Y { get; }

    public static OxyColor Colour(int index) => Colours[index % Colours.Length];

    public static OxyColor Faint(OxyColor colour, double opacity) => OxyColor.FromAColor((byte)(255 * opacity), colour);

    /// <summary>One SVG file with the charts in rows.</summary>
    public static string Document(IEnumerable<Chart> charts)
    {
        var parts = new List<string>();
        var left = 0;
        var top = 0;
        var bottom = 0;
        var right = 0;
        foreach (var chart in charts)
        {
            if (left + chart.Width > Wide)
            {
                left = 0;
                top = bottom;
            }
            parts.Add($"<g transform=\"translate({left} {top})\">{chart.Svg(parts.Count)}</g>\n");
            right = Math.Max(right, left + chart.Width);
            left = left + chart.Width + 12;
            bottom = Math.Max(bottom, top + chart.Height + 6);
        }
        return $"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{right}\" height=\"{bottom}\" viewBox=\"0 0 {right} {bottom}\">\n"
            + $"<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{string.Concat(parts)}</svg>\n";
    }

    public Chart Titled(string? x = null, string? y = null)
    {
        X.Title = x is null ? X.Title : Text.Printable(x);
        Y.Title = y is null ? Y.Title : Text.Printable(y);
        return this;
    }

    /// <summary>Fixes the horizontal range and the left margin, so that charts above one another line up.</summary>
    public void Spanning(double from, double to)
    {
        X.Minimum = Place(from);
        X.Maximum = Place(to);
        plot.PlotMargins = new OxyThickness(44, double.NaN, double.NaN, double.NaN);
    }

    public Chart FromZero()
    {
        Y.Minimum = 0;
        return this;
    }

    /// <summary>A point that is not finite leaves a gap.</summary>
    public Chart Line(
        IEnumerable<(double X, double Y)> points,
        OxyColor colour,
        string? label = null,
        double thickness = 1.8,
        bool dashed = false
    )
    {
        var series = new LineSeries
        {
            Color = colour,
            StrokeThickness = thickness,
            LineStyle = dashed ? LineStyle.Dash : LineStyle.Solid,
            MinimumSegmentLength = 1,
        };
        series.Points.AddRange(
            points.Select(point => double.IsFinite(point.Y) ? new DataPoint(Place(point.X), point.Y) : DataPoint.Undefined)
        );
        return Add(series, label);
    }

    public Chart Band(IEnumerable<(double X, double Low, double High)> points, OxyColor colour, double opacity, string? label = null)
    {
        var series = (AreaSeries?)null;
        foreach (var (x, low, high) in points)
        {
            if (!double.IsFinite(low + high))
            {
                series = null;
                continue;
            }
            if (series is null)
            {
                Add(
                    series = new AreaSeries
                    {
                        Fill = Faint(colour, opacity),
                        Color = OxyColors.Transparent,
                        Color2 = OxyColors.Transparent,
                        StrokeThickness = 0,
                        MinimumSegmentLength = 1,
                    },
                    label
                );
                label = null;
            }
            series.Points.Add(new DataPoint(Place(x), low));
            series.Points2.Add(new DataPoint(Place(x), high));
        }
        return this;
    }

    /// <summary>The 95% and 50% bands with the median.</summary>
    public Chart Fan(IEnumerable<(double X, Spread Spread)> points, OxyColor colour, string? label = null, bool explained = false)
    {
        var all = points.ToList();
        return Band(all.Select(point => (point.X, point.Spread.Lower95, point.Spread.Upper95)), colour, 0.16, explained ? "95%" : null)
            .Band(all.Select(point => (point.X, point.Spread.Lower50, point.Spread.Upper50)), colour, 0.28, explained ? "50%" : null)
            .Line(all.Select(point => (point.X, point.Spread.Median)), colour, label ?? (explained ? "median" : null));
    }

    public Chart Points(IEnumerable<(double X, double Y)> points, OxyColor colour, string? label = null, double size = 2.6)
    {
        var series = new ScatterSeries
        {
            MarkerType = MarkerType.Circle,
            MarkerFill = colour,
            MarkerSize = size,
            MarkerStrokeThickness = 0,
        };
        series.Points.AddRange(
            points.Where(point => double.IsFinite(point.X + point.Y)).Select(point => new ScatterPoint(Place(point.X), point.Y))
        );
        X.MinimumPadding = X.MaximumPadding = 0.015;
        return series.Points.Count == 0 ? this : Add(series, label);
    }

    /// <summary>Adjacent bars of one width, the first beginning at <paramref name="start"/>.</summary>
    public Chart Bars(IEnumerable<double> heights, double start, double width, OxyColor colour, string? label = null) =>
        Band(
                heights.SelectMany((height, bar) => new[] { (start + bar * width, 0.0, height), (start + (bar + 1) * width, 0, height) }),
                colour,
                0.55,
                label
            )
            .FromZero();

    public Chart Level(double y) => Mark(new LineAnnotation { Type = LineAnnotationType.Horizontal, Y = y });

    public Chart Moment(double x) => Mark(new LineAnnotation { Type = LineAnnotationType.Vertical, X = Place(x) });

    public Chart Shade(double from, double to)
    {
        plot.Annotations.Add(
            new RectangleAnnotation
            {
                MinimumX = Place(from),
                MaximumX = Place(to),
                Fill = Faint(Colours[4], 0.16),
                Layer = AnnotationLayer.BelowSeries,
            }
        );
        return this;
    }

    /// <param name="number">Unique within a document, which the ids of clip paths must be.</param>
    public string Svg(int number)
    {
        var svg = new SvgExporter
        {
            Width = Width,
            Height = Height,
            IsDocument = false,
            UseVerticalTextAlignmentWorkaround = true,
        }.ExportToString(plot);
        var body = svg[(svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal)) + 1)..]
            .Replace("id=\"clipPath", $"id=\"c{number}-")
            .Replace("\"url(#clipPath", $"\"url(#c{number}-");
        // OxyPlot writes the legend's text last, and clips it to a box that is too narrow for its last label.
        if (
            plot.Legends.Count > 0
            && body.LastIndexOf(" clip-path=", Math.Max(0, body.LastIndexOf("<text", StringComparison.Ordinal)), StringComparison.Ordinal)
                is >= 0
                    and var clip
        )
            body = body.Remove(clip, body.IndexOf('>', clip) - clip);
        var name = WebUtility.HtmlEncode(description.Length > 0 ? description : $"{Y.Title} against {X.Title}");
        return $"<svg width=\"{Width}\" height=\"{Height}\" viewBox=\"0 0 {Width} {Height}\" role=\"img\" aria-label=\"{name}\">{body.ReplaceLineEndings("\n")}".Replace(
            "font-family=\"Arial\"",
            "font-family=\"Arial, Helvetica, sans-serif\""
        );
    }

    private double Place(double x) => clock?.IsDated == true ? clock.DateOf(x) : x;

    private Chart Mark(LineAnnotation line)
    {
        line.Color = Grey;
        line.LineStyle = LineStyle.Dash;
        plot.Annotations.Add(line);
        return this;
    }

    private Chart Add(Series series, string? label)
    {
        series.Title = label is null ? null : Text.Printable(label);
        plot.Series.Add(series);
        if (label is not null && plot.Legends.Count == 0)
        {
            plot.Legends.Add(
                new Legend
                {
                    LegendPlacement = LegendPlacement.Outside,
                    LegendPosition = LegendPosition.BottomCenter,
                    LegendOrientation = LegendOrientation.Horizontal,
                    LegendMargin = 2,
                    LegendPadding = 2,
                    LegendItemSpacing = 16,
                    LegendSymbolMargin = 5,
                }
            );
        }
        return this;
    }
}
