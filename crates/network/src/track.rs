//! Chains lanes across joins into tracks, so that a join is no boundary to drivers or to scoring.

use crate::connect::{Connections, Link};
use crate::{LaneSpan, MAX_ROAD_LENGTH};

/// A lane of one road that feeds the start of another track: an exit with no lane of its own.
#[derive(Debug, Clone, Copy)]
pub struct Fork {
    pub road: usize,
    pub lane: i32,
    pub at: f64,
    /// The road and lane whose start it feeds, and the chainage of that start.
    pub branch: (usize, i32, f64),
}

/// Gives every span its track and offset. Returns the number of tracks, and the forks.
pub(crate) fn lay_tracks(net: &mut Connections, lengths: &[f64]) -> (usize, Vec<Fork>) {
    let ids: Vec<(usize, usize)> = (net.spans.iter().enumerate())
        .flat_map(|(road, spans)| (0..spans.len()).map(move |index| (road, index)))
        .collect();
    let find = |road: usize, test: &dyn Fn(&LaneSpan) -> bool| {
        let index = net.spans[road].iter().position(test)?;
        ids.binary_search(&(road, index)).ok()
    };
    let mut next: Vec<Option<(usize, Link)>> = vec![None; ids.len()];
    let mut continues = vec![false; ids.len()];
    let mut branches = Vec::new();
    for &link in &net.links {
        let Link { from, to } = link;
        let ending = find(from.road, &|span| span.lane == from.lane && span.to == from.at);
        let starting = find(to.road, &|span| span.lane == to.lane && span.from == to.at)
            .expect("a link feeds the start of a span");
        match ending.filter(|&ending| next[ending].is_none()) {
            Some(ending) => {
                next[ending] = Some((starting, link));
                continues[starting] = true;
            }
            None => branches.push(link),
        }
    }

    // Whatever is left once the open chains are laid is a ring, and is cut where it is met.
    let mut starts: Vec<usize> = (0..ids.len()).rev().collect();
    starts.sort_by_key(|&id| !continues[id]);
    let mut laid = vec![false; ids.len()];
    let mut tracks = 0;
    while let Some(start) = starts.pop() {
        let (mut chain, mut length, mut id) = (Vec::new(), 0.0, start);
        while !laid[id] {
            laid[id] = true;
            let (road, index) = ids[id];
            let span = &net.spans[road][index];
            chain.push((road, index, length - span.from));
            length += span.to - span.from;
            let Some((following, link)) = next[id] else { break };
            if laid[following] || length > MAX_ROAD_LENGTH {
                branches.push(link);
                starts.push(following);
                break;
            }
            id = following;
        }
        // Measuring along the longest road makes most positions equal to their chainage.
        let longest = chain.iter().max_by(|a, b| lengths[a.0].total_cmp(&lengths[b.0]));
        let Some(&(_, _, zero)) = longest else { continue };
        for (road, index, offset) in chain {
            let span = &mut net.spans[road][index];
            (span.track, span.offset) = (tracks, offset - zero);
        }
        tracks += 1;
    }

    for Link { from, to } in &net.links {
        for span in &mut net.spans[from.road] {
            span.feeds |= span.lane == from.lane && span.to == from.at;
        }
        for span in &mut net.spans[to.road] {
            span.is_fed |= span.lane == to.lane && span.from == to.at;
        }
    }
    let fork = |Link { from, to }| Fork {
        road: from.road,
        lane: from.lane,
        at: from.at,
        branch: (to.road, to.lane, to.at),
    };
    (tracks, branches.into_iter().map(fork).collect())
}
