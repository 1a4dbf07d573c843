/** Where Cloudflare can be asked to put an object, with the latitude and longitude of a main city there. */
const CENTRES = {
  wnam: [37.3, -121.9],
  enam: [39.0, -77.5],
  sam: [-23.5, -46.6],
  weur: [51.5, -0.1],
  eeur: [52.2, 21.0],
  apac: [22.3, 114.2],
  "apac-ne": [35.7, 139.7],
  "apac-se": [1.3, 103.8],
  oc: [-33.9, 151.2],
  afr: [-26.2, 28.0],
  me: [25.2, 55.3],
} as const;

export type Location = keyof typeof CENTRES;

export const LOCATIONS = Object.keys(CENTRES) as Location[];

const RADIANS = Math.PI / 180;

/** By great circle. The first wins a tie, and when the point is not a number. */
export function nearest(locations: readonly Location[], latitude: number, longitude: number): Location {
  const cosineTo = (location: Location) => {
    const [north, east] = CENTRES[location];
    const [from, to] = [latitude * RADIANS, north * RADIANS];
    return (
      Math.sin(from) * Math.sin(to) + Math.cos(from) * Math.cos(to) * Math.cos((east - longitude) * RADIANS)
    );
  };
  return locations.reduce((best, location) => (cosineTo(location) > cosineTo(best) ? location : best));
}
